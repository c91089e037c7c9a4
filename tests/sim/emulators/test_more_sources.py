"""The 2600B, B2900, 236 and 6487 on the wire, with the traps that their documents describe."""

import pytest


class Test2600:
    @pytest.fixture
    def smu(self, lab):
        return lab("keithley2612b").smu

    def test_only_print_replies_and_it_puts_tabs_between_floats(self, smu):
        assert smu.ask("smua.source.levelv = 2") == ""
        reply = smu.ask("print(smua.source.levelv, smub.source.output, smua.source.compliance)")
        assert reply == "2.00000e+00\t0.00000e+00\tfalse"

    @pytest.mark.parametrize(
        ("message", "code"),
        [
            (":OUTP?", -285),
            ("*RST;*CLS", -285),
            ("print(smuc.source.levelv)", -286),
            ("smua.source.nothing = 1", -286),
            ("smua.source.levelv = 'one'", -286),
            ("smua.source.levelv = 300", 1101),
            ("smua.source.limiti = 1e-9", 1102),
            ("while true do end", -286),
            ("s = ('x'):rep(1e9)", -286),
            ("print(os.time())", -286),
            ("print(io.read())", -286),
            ("print(python.eval)", -286),
        ],
    )
    def test_a_faulty_message_gets_no_reply_and_leaves_an_error(self, smu, message, code):
        assert smu.ask(message) == ""
        assert float(smu.ask("print(errorqueue.next())").split("\t")[0]) == code
        assert smu.ask("print(errorqueue.count)") == "0.00000e+00"

    def test_an_open_interlock_blocks_only_the_200_v_range(self, lab):
        smu = lab("keithley2612b:interlock=open").smu
        on = "smua.source.rangev = {} smua.source.output = 1 print(smua.source.output)"
        assert [float(smu.ask(on.format(volts))) for volts in (200, 20)] == [0, 1]

    def test_a_channel_that_is_not_wired_still_counts_as_on(self, lab):
        bench = lab("keithley2602b")
        bench.smu.write("smub.source.levelv = 0.3 smub.source.output = 1")
        truth = bench.sim.truth()
        assert (truth.energised, truth.extremes.current) == (["smu"], 0)


class TestB2900:
    def test_a_measurement_switches_the_output_on_unless_told_not_to(self, lab):
        smu = lab("b2902").smu
        smu.ask(":OUTP2:ON:AUTO 0;:MEAS? (@1,2)")
        assert smu.ask(":OUTP1?;:OUTP2?") == "1;0"
        assert lab("b2901").smu.error(":OUTP2 ON") == -114

    def test_a_sweep_is_fetched_as_an_array_with_its_own_status_word(self, lab):
        smu = lab("b2901").smu
        smu.write(":SOUR:VOLT:MODE SWE;STAR 0;STOP 1;POIN 2;:TRIG:COUN 2;:FORM:ELEM:SENS STAT,CURR")
        *_, current, status = smu.numbers(":INIT (@1);:FETC:ARR? (@1)")
        assert (current, status) == (pytest.approx(1e-4, rel=1e-3), 2)


class Test236:
    def test_a_reading_has_the_set_level_and_says_when_that_is_not_reached(self, lab):
        smu = lab("keithley236").smu
        smu.write("F0,0L1E-6,0B1,0,0G5,0,0N1X")
        assert smu.ask("H0X").startswith("OSDCV+1.0000E+00,OMDCI+")
        assert smu.ask("U3X")[18:20] == "N1"

    def test_a_value_beyond_its_range_only_sets_a_warning(self, lab):
        smu = lab("keithley236").smu
        smu.write("L1E-3,5X")
        assert (smu.ask("U1X").count("1"), smu.ask("U9X")[5]) == (0, "1")

    def test_an_empty_place_keeps_its_value_and_a_bad_option_voids_the_string(self, lab):
        smu = lab("keithley237").smu
        smu.write("L1E-5,7XL,6XL,5S9X")
        assert (smu.ask("U4X")[:7], smu.ask("U5X")) == ("IMPL,06", "ICP+1.0000E-05")
        assert smu.ask("U1X").index("1") == 5


def test_a_6487_takes_the_nearest_of_its_four_current_limits(lab):
    meter = lab("keithley6487").picoammeter
    assert meter.numbers(":SOUR:VOLT:ILIM 2e-4;ILIM?") == [250e-6]
    meter.write(":SYST:ZCH OFF;:SOUR:VOLT 1;:SOUR:VOLT:STAT ON;:FORM:ELEM READ,UNIT,VSO")
    reading, source = meter.ask(":READ?").split(",")
    assert (reading[-1], float(source)) == ("A", -999)


def test_an_itc503_obeys_only_in_remote_and_keeps_heating_when_it_goes_to_manual(lab):
    bench = lab("itc503")
    itc = bench.thermostat
    assert [itc.ask(text) for text in ("T300", "$C3", "T300", "A1")] == ["?T300", "", "T", "A"]
    bench.clock.sleep(60)
    assert (itc.ask("O0"), itc.ask("A0"), itc.ask("X")) == ("?O0", "A", "X0A0C3S00H1L0")
    assert float(itc.ask("R5")[1:]) > 10


def test_a_mercury_answers_everything(lab):
    itc = lab("mercuryitc").thermostat
    path = "SET:DEV:MB1.T1:TEMP:LOOP:TSET"
    assert itc.ask(f"{path}:300") == f"STAT:{path}:300:VALID"
    assert itc.ask(f"{path}:hot").endswith(":INVALID")
    assert itc.ask("READ:DEV:DB1.T1:TEMP:SIG:TEMP").endswith(":NOT_FOUND")
