import statistics

import pytest

COMPLIANCE, RANGE_COMPLIANCE = 1 << 3, 1 << 16
BOTH = ':SENS:FUNC "VOLT","CURR"'


@pytest.fixture
def bench(lab):
    return lab("keithley2400")


@pytest.fixture
def smu(bench):
    return bench.smu


def test_state_after_reset(smu):
    smu.write(":SENS:CURR:PROT 1;:SYST:RSEN ON;:ROUT:TERM REAR;:OUTP ON;*RST")
    assert smu.ask(":OUTP?;:SENS:CURR:PROT?;:SENS:VOLT:PROT?") == "0;1.050000E-04;2.100000E+01"
    assert smu.ask(":ROUT:TERM?;:SYST:RSEN?;:SENS:FUNC?") == 'FRON;0;"CURR:DC"'


def test_a_reading_has_five_fields_and_the_true_current(bench):
    voltage, current, ohms, _, status = bench.smu.ask(":SOUR:VOLT 0.2;:OUTP ON;:READ?").split(",")
    assert (voltage, ohms) == ("+2.000000E-01", "+9.910000E+37")
    assert float(status) == sum(1 << bit for bit in (2, 10, 12, 14))
    (true,) = bench.sim.readings()
    assert true.voltage == pytest.approx(0.2, abs=640e-6)
    assert float(current) == pytest.approx(true.current, abs=2.7e-4 * true.current + 700e-12)


def test_reading_with_the_output_off_is_error_803_and_no_reply(smu):
    assert smu.ask(":READ?") == ""
    assert smu.ask(":SYST:ERR?").startswith("+803,")


def test_measure_resets_the_compliance_and_switches_the_output_on(bench):
    bench.smu.write(":SENS:CURR:PROT 1E-6;NPLC 5;:SOUR:VOLT 0.5")
    assert bench.smu.numbers(":MEAS:CURR?")[1] == pytest.approx(105e-6, rel=1e-3)
    assert bench.smu.numbers(":SENS:CURR:PROT?;NPLC?;:OUTP?") == [105e-6, 1, 1]
    assert bench.sim.truth().extremes.current == pytest.approx(105e-6)


def test_in_compliance_an_unmeasured_voltage_is_only_the_set_point(smu):
    voltage, *_, status = smu.numbers(":SOUR:VOLT 1;:OUTP ON;:READ?")
    assert (voltage, int(status) & COMPLIANCE) == (1, COMPLIANCE)
    assert smu.numbers(f"{BOTH};:READ?")[0] < 0.3
    assert smu.ask(":SENS:CURR:PROT:TRIP?;:SENS:VOLT:PROT:TRIP?") == "1;0"


def test_a_fixed_range_clamps_the_output(smu):
    _, current, *_, status = smu.numbers(":SENS:CURR:RANG 1E-6;:SOUR:VOLT 1;:OUTP ON;:READ?")
    assert current == pytest.approx(1.05e-6, rel=1e-3)
    assert int(status) & (COMPLIANCE | RANGE_COMPLIANCE) == RANGE_COMPLIANCE


def test_a_reverse_current_drives_the_diode_to_the_voltage_limit(smu):
    smu.write(f":SOUR:FUNC CURR;:SOUR:CURR -1E-5;:SENS:VOLT:PROT 3;{BOTH};:OUTP ON")
    assert smu.numbers(":READ?")[0] == pytest.approx(-3, abs=0.005)


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (":SENS:VOLT:RANG 2", 823),
        (":SENS:CURR:RANG 1E-2", 824),
        (":SENS:CURR:RANG 1E-4;PROT 1E-8", 822),
        (":SENS:CURR:PROT 1;:SOUR:VOLT 100", 826),
        (':SENS:FUNC "RES";:SOUR:VOLT 1', 825),
        (":TRAC:FEED:CONT NEXT;:TRAC:POIN 5", 800),
        (":ARM:COUN 2;:TRIG:COUN 2000", -221),
        (":SOUR:VOLT:RANG 0.2;LEV 1", -222),
        (":SOUR:LIST:VOLT " + ",".join(["0"] * 101), -223),
    ],
)
def test_conflicting_settings_are_refused(smu, message, code):
    assert smu.error(message) == code


def test_noise_falls_with_integration_and_readings_come_in_steps(smu):
    def currents(nplc):
        return smu.numbers(f":SENS:CURR:NPLC {nplc};:FORM:ELEM CURR;:TRIG:COUN 60;:OUTP ON;:READ?")

    quick, slow = currents(0.01), currents(1)
    assert statistics.stdev(quick) > 5 * statistics.stdev(slow) > 0
    assert all(value / 10e-12 == pytest.approx(round(value / 10e-12)) for value in quick)


@pytest.mark.parametrize(("nplc", "rate"), [(0.1, 410), (1, 48)])
def test_a_sweep_runs_at_the_specified_rate(smu, nplc, rate):
    smu.write(f":SYST:AZER OFF;:SENS:CURR:RANG 1E-4;NPLC {nplc};:SOUR:DEL 0;:FORM:ELEM TIME")
    times = smu.numbers(":TRIG:COUN 11;:OUTP ON;:READ?")
    assert 10 / (times[-1] - times[0]) == pytest.approx(rate, rel=0.05)


def test_list_and_staircase_sweeps(smu):
    smu.write(":FORM:ELEM VOLT;:SOUR:VOLT:MODE LIST;:SOUR:LIST:VOLT 0.1,-1;VOLT:APP 0.2")
    assert smu.numbers(":TRIG:COUN 3;:OUTP ON;:READ?;:OUTP?") == [0.1, -1, 0.2, 1]
    smu.write(":SOUR:VOLT:STAR 0;STOP 0.1;STEP 0.05;MODE SWE")
    assert smu.numbers(":READ?") == [0, 0.05, 0.1]
    smu.write(":SOUR:VOLT:STAR 0.001;:SOUR:SWE:SPAC LOG;POIN 3")
    assert smu.numbers(":READ?") == [0.001, 0.01, 0.1]


@pytest.mark.parametrize(("mode", "levels"), [("EARL", [0.1]), ("LATE", [0.1, 0.5])])
def test_a_sweep_can_stop_at_compliance(smu, mode, levels):
    smu.write(f":FORM:ELEM VOLT;:SOUR:SWE:CAB {mode};:SOUR:LIST:VOLT 0.1,0.5,0.6")
    assert smu.numbers(":SOUR:VOLT:MODE LIST;:TRIG:COUN 3;:OUTP ON;:READ?") == levels


def test_output_off_waits_for_a_sweep_unless_it_is_aborted(bench):
    start = ":TRIG:COUN 100;:SOUR:DEL 1;:OUTP ON;:INIT"
    bench.smu.write(start)
    bench.smu.write(":OUTP OFF")
    assert bench.clock.now() > 100
    bench.smu.write(start)
    bench.smu.write(":ABOR;:OUTP OFF")
    assert bench.clock.now() < 110
    assert bench.sim.truth().energised == []


def test_a_full_buffer_requests_service(smu):
    smu.write(":STAT:MEAS:ENAB 512;*SRE 1;:TRAC:POIN 4;FEED SENS;FEED:CONT NEXT;:TRIG:COUN 4")
    assert smu.ask(":OUTP ON;:INIT;*STB?;:TRAC:POIN:ACT?") == "65;4"
    assert len(smu.numbers(":TRAC:DATA?")) == 20


def test_changing_the_sense_mode_switches_the_output_off(smu):
    assert smu.ask(":OUTP ON;:SYST:RSEN ON;:OUTP?") == "0"


def test_four_wires_remove_the_leads(lab):
    smu = lab("keithley2400:leads=10").smu
    smu.write(f":SOUR:FUNC CURR;:SOUR:CURR 0.01;{BOTH}")
    two, four = (smu.numbers(f":SYST:RSEN {on};:OUTP ON;:READ?")[0] for on in (0, 1))
    assert two - four == pytest.approx(0.1, abs=1e-3)


def test_open_sense_leads_drive_the_source_to_its_overvoltage_limit(lab):
    bench = lab("keithley2400:sense=2-wire")
    bench.smu.write(":SYST:RSEN ON;:SOUR:VOLT:PROT 5;LEV -0.1;:OUTP ON")
    assert bench.sim.truth().extremes.voltage[0] == pytest.approx(-20)


def test_wrong_terminals_are_open_and_reversed_leads_change_the_sign(lab):
    bench = lab("keithley2400:terminals=rear:polarity=reversed")
    assert "wiring: {polarity: reversed, terminals: rear}" in bench.sim.bench_text
    assert abs(bench.smu.numbers(":SOUR:VOLT -0.2;:OUTP ON;:READ?")[1]) < 1e-10
    assert bench.smu.numbers(":ROUT:TERM REAR;:OUTP ON;:READ?")[1] < -1e-6
    assert bench.sim.truth().extremes.voltage[1] == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize(("model", "volts"), [("2400", 210), ("2401", 21), ("2410", 1100)])
def test_each_relative_has_its_own_reach(lab, model, volts):
    smu = lab(f"keithley{model}").smu
    assert smu.ask("*IDN?").startswith(f"KEITHLEY INSTRUMENTS INC.,MODEL {model},")
    assert (smu.error(f":SOUR:VOLT {volts}"), smu.error(f":SOUR:VOLT {volts + 1}")) == (0, -222)
    assert smu.ask(":OUTP:SMOD?") == ("GUAR" if model == "2410" else "NORM")


def test_on_rs232_bytes_take_time_and_control_c_clears(lab):
    bench = lab("keithley2400:link=serial")
    bench.smu.send(":OUTP?\n")
    assert bench.smu.received() == ""
    assert bench.smu.clear() == "\x13DCL\x11\r"
    bench.smu.send(":OUTP ON;:READ?\r")
    reply = bench.smu.received()
    assert (len(reply), reply[-1]) == (70, "\r")
    assert bench.sim.truth().seconds["wire"] == pytest.approx((16 + 70) / 960)


class Test2450:
    @pytest.fixture
    def bench(self, lab):
        return lab("keithley2450")

    def test_a_reading_is_one_number_unless_elements_are_named(self, bench):
        smu = bench.smu
        (current,) = smu.numbers(":SOUR:VOLT 0.2;:OUTP ON;:READ?")
        assert current == pytest.approx(bench.sim.true_current(0.2, 295), rel=0.01)
        smu.write(":SOUR:VOLT:ILIM 1E-3;LEV 1")
        voltage, current, status = smu.numbers(':READ? "defbuffer1",SOUR,READ,SOURSTAT')
        assert (voltage < 0.4, round(current, 5), int(status) & 32) == (True, 1e-3, 32)
        assert smu.ask(":SOUR:VOLT:ILIM:TRIP?") == "1"

    @pytest.mark.parametrize("message", [":FORM:ELEM VOLT", ":SENS:CURR:PROT 1", ":TRAC:FEED SENS"])
    def test_the_2400_language_is_not_its_own(self, smu, message):
        assert smu.error(message) == -113

    def test_a_list_sweep_fills_the_buffer_and_ends_with_the_output_off(self, smu):
        assert smu.error(":SOUR:SWE:VOLT:LIST 1") == -221
        smu.write(":SOUR:LIST:VOLT 0.1,0.2,1,0.1;:SOUR:VOLT:READ:BACK OFF")
        assert smu.ask(":SOUR:SWE:VOLT:LIST 1,0,1,OFF;:INIT;*WAI;:TRAC:ACT?;:OUTP?") == "4;0"
        assert smu.numbers(':TRAC:DATA? 2,4,"defbuffer1",SOUR') == [0.2, 1, 0.1]
        assert smu.error(":TRAC:DATA? 1,5") == -222

    def test_a_sweep_stops_at_the_limit_by_default(self, smu):
        assert smu.ask(":SOUR:SWE:VOLT:LIN 0,1,11;:INIT;:TRIG:STAT?") == "RUNNING;RUNNING;0"
        assert smu.ask("*WAI;:TRAC:ACT?") == "4"

    def test_its_other_languages(self, lab):
        old, scripted = (lab(f"keithley2450:language={name}").smu for name in ("scpi2400", "tsp"))
        assert (old.ask("*LANG?"), len(old.numbers(":OUTP ON;:READ?"))) == ("SCPI2400", 5)
        assert (scripted.ask("*LANG?"), scripted.ask(":OUTP?")) == ("TSP", "")
