import re

import pytest


class Test6514:
    @pytest.fixture
    def bench(self, lab):
        bench = lab("keithley220,keithley6514")
        bench.source.write("V20I-1E-6F1X")
        return bench

    def test_zero_check_is_on_after_reset_and_loads_the_diode(self, bench):
        volts, _, status = bench.electrometer.numbers("*RST;READ?")
        assert (abs(volts) < 1e-3, status) == (True, 1 << 9)
        assert bench.sim.readings()[-1].voltage == pytest.approx(-10, abs=0.1)
        assert bench.electrometer.numbers("SYST:ZCH OFF;:READ?")[0] == pytest.approx(-20, abs=0.02)

    def test_overflow_has_its_number_and_its_bit(self, bench):
        reading, _, status = bench.electrometer.numbers("SYST:ZCH 0;:SENS:VOLT:RANG 2;:READ?")
        assert (reading, status) == (9.9e37, 1)

    def test_zero_correction_needs_zero_check_and_removes_the_offset(self, bench):
        meter = bench.electrometer
        before = meter.numbers(":CONF:CURR;:READ?")[0]
        after, _, status = meter.numbers(":SYST:ZCOR:ACQ;:SYST:ZCOR ON;:READ?")
        assert abs(after) < 1e-15 < 4e-15 < before
        assert status == 1 << 7 | 1 << 9 | 1 << 10
        assert meter.error(":SYST:ZCH OFF;ZCOR:ACQ") == -221

    def test_it_has_a_buffer_and_no_source(self, bench):
        meter = bench.electrometer
        meter.write("TRAC:POIN 5;FEED:CONT NEXT;:TRIG:COUN 5;:INIT")
        assert len(meter.numbers("TRAC:DATA?")) == 15
        assert meter.error(":SOUR:VOLT 1") == -113


class Test6517:
    @pytest.fixture
    def bench(self, lab):
        bench = lab("keithley6517")
        assert bench.electrometer.error("*RST;:CONF:CURR;:SOUR:VOLT 0.1;:OUTP:STAT ON") == 0
        return bench

    def test_a_reading_is_tagged(self, bench):
        reply = bench.electrometer.ask(":READ?")
        assert re.fullmatch(r"\+[\d.]{8}E-09NADC,\+\d{7}\.\d{6}secs,\+00001RDNG#", reply)
        assert float(reply[:13]) == pytest.approx(bench.sim.readings()[-1].current, rel=2e-3)

    @pytest.mark.parametrize(
        ("setting", "reply"),
        [(":SYST:ZCH ON", "+9.91E37Z"), (":SENS:CURR:RANG 2E-11", "+9.9E37O")],
    )
    def test_its_sentinels(self, bench, setting, reply):
        assert bench.electrometer.ask(f"{setting};:FORM:ELEM READ,STAT;:READ?") == reply

    @pytest.mark.parametrize(("top", "amps"), [(100, 10e-3), (1000, 1e-3)])
    def test_only_the_source_s_range_limits_the_current(self, bench, top, amps):
        assert bench.electrometer.ask(f":SOUR:VOLT:RANG {top};LEV 2;:SOUR:CURR:LIM?") == "1"
        assert bench.sim.truth().extremes.current == amps

    def test_the_voltage_limit_refuses_a_level(self, bench):
        assert bench.electrometer.error(":SOUR:VOLT:LIM 1;LIM:STAT ON;:SOUR:VOLT -2") == -221

    def test_a_staircase_fills_the_buffer(self, bench):
        bench.electrometer.write(":TSEQ:TYPE STSW;STSW:STAR 0;STOP -1;STEP -0.5;:TSEQ:ARM")
        assert bench.electrometer.numbers("*WAI;:FORM:ELEM VSO;:TRAC:DATA?") == [0, -0.5, -1]

    def test_operation_complete_never_comes_while_it_runs_freely(self, lab):
        meter = lab("keithley6517:link=serial").electrometer
        assert (meter.ask("*OPC?"), meter.ask("*IDN?")) == ("", "")
        assert meter.clear() == "DCL\r\n"
        assert meter.ask(":INIT:CONT OFF;*OPC?") == "1"
