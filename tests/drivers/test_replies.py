"""Replies as manuals print them, and as other people's programs have caught them on hardware."""

import math
import re

import pytest

from diodelab.common.status import Status
from diodelab.drivers.errors import InstrumentError, LinkError, SensorError, WrongInstrumentError
from diodelab.drivers.instruments import ddc, e4980a, hp4192a, keithley2400, keithley6517
from diodelab.drivers.instruments.scpi import agrees
from support.racks import iv, scripted

NAN = pytest.approx(math.nan, nan_ok=True)
K2400 = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1304207,C31   May 28 2010 10:34:39/A02  /R/J"


@pytest.mark.parametrize(
    ("model", "identity", "then"),
    [
        ("keithley2400", K2400, ["1"]),
        ("keithley2400", "\0" + K2400, ["\x001"]),
        ("keithley2400", "KEITHLEY INSTRUMENTS INC., MODEL 2400, 1304207, C31", ["1"]),
        ("keithley6514", "KEITHLEY INSTRUMENTS INC.,MODEL 6514,0000000,A01", []),
        ("keithley6517", "KEITHLEY INSTRUMENTS INC.,MODEL 6517A,0972959,C05  /A02", []),
        ("e4980a", "Keysight Technologies,E4980A,MY46516036,A.02.10", ["001,0,0"]),
        ("e4980a", "Agilent Technologies,E4980A,MY46516036,A.02.10", ["0,0,0"]),
        ("e4980a", "Keysight Technologies,E4980AL,MY54305367,B.07.01", ["0"]),
        ("hp4284a", "HEWLETT-PACKARD,4284A,0,REV01.20", ["0,0,0,0,0"]),
        ("lakeshore321", "LSCI,MODEL321,0,032301", []),
        ("lakeshore331", "LSCI,MODEL331S,123456,020399", []),
        ("lakeshore335", "LSCI,MODEL335,1234567/1234567,1.0", []),
        ("lakeshore336", "LSCI,MODEL336,LSA2CMQ/LSA2C8R,2.9", []),
    ],
)
def test_identities(model, identity, then):
    assert scripted(model, identity, identity, *then).identify() == identity.lstrip("\0")


@pytest.mark.parametrize(
    ("model", "replies", "cause"),
    [
        ("lakeshore321", ["LSCI,MODEL330,0,032301"] * 2, "expected a Lake Shore 321"),
        ("keithley2401", [K2400] * 2, "expected a Keithley 2401"),
        ("keithley2400", [K2400, K2400, "0"], "488.1 protocol"),
        ("keithley2450", ["KEITHLEY INSTRUMENTS,MODEL 2450,1,1.7"] * 2 + ["TSP"], "set is TSP"),
        ("keithley220", ["617000000000"] * 2, "'Keithley 617' answered"),
    ],
)
def test_the_wrong_instrument(model, replies, cause):
    with pytest.raises(WrongInstrumentError, match=cause):
        scripted(model, *replies).identify()


@pytest.mark.parametrize(
    ("reply", "reading"),
    [
        (
            "-2.000000E+00,-1.470096E-08,+9.910000E+37,+6.860023E+03,+2.151000E+04",
            (-2, -1.470096e-8, 0),
        ),
        (
            "+1.000206E+00,+1.000000E-04,+1.000236E+04,+7.282600E+01,+4.813200E+04",
            (1.000206, 1e-4, 0),
        ),
        ("+1.000000E+00,+1.050000E-04,+8.000000E+00", (1, 1.05e-4, Status.COMPLIANCE)),
        ("+1.000000E+00,+1.050000E-06,+6.553600E+04", (1, 1.05e-6, Status.COMPLIANCE)),
        ("+1.000000E+00,+9.900000E+37,+1.000000E+00", (1, NAN, Status.OVERFLOW)),
        ("+9.910000E+37,+1.000000E-06,+0.000000E+00", (NAN, 1e-6, Status.OVERFLOW)),
    ],
)
def test_2400_readings(reply, reading):
    assert all(re.fullmatch(keithley2400.FIELD, field) for field in reply.split(","))
    assert keithley2400.decode(reply.split(",")) == reading


@pytest.mark.parametrize(
    ("reply", "value"), [("1.050000E-04", 105e-6), ("MED,+1", "MED,1"), ("+1", True)]
)
def test_settings_as_read_back(reply, value):
    assert agrees(reply, value)
    assert not agrees(reply, 2.0)


@pytest.mark.parametrize("empty", ['+0,"No error"', '0,"No Error"', '+000,"No error"'])
def test_error_queues(empty):
    driver = scripted("e4980a", '-113,"Undefined header"', '-222,"Data out of range"', empty)
    assert driver.pending_errors() == ["-113, Undefined header", "-222, Data out of range"]


@pytest.mark.parametrize(("letter", "limited"), [("N", False), ("O", True)])
def test_the_220s_data(letter, limited):
    data = f"{letter}DCI+1.0000E-6,V+2.0000E+0,W+3.0000E-3,L+1.0000E+0"
    source = scripted("keithley220", data, data)
    source.force(1e-6, 2)
    assert source.is_limited() == limited
    assert source.link.port.sent == ["I0XV2XI1.0000E-06X"]


def test_a_230_is_not_taken_for_a_220():
    with pytest.raises(LinkError):
        scripted("keithley220", "NDCV+2.0000E-2,I+2.0000E-3,W+3.0000E-3,L+1.0000E+0").force(0.02, 2)


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        ("NOHM+1.100000E+2", 110),
        ("NDCV+1.100000E+0,B001,C1", 1.1),
        ("ODCV+9.999999E+9", NAN),
        ("NDCV-1.23456E+00", -1.23456),
        ("NDCV-1.23456E+00,012", -1.23456),
        ("ODCA+2.00000E-09", NAN),
    ],
)
def test_199_and_617_readings(reply, value):
    assert ddc.decode(re.fullmatch(ddc.READING, reply)) == value


@pytest.mark.parametrize("reply", ["NOHM+1.100000E+2", "ZDCV+1.100000E+0"])
def test_another_function_is_not_taken_for_volts(reply):
    with pytest.raises(InstrumentError, match="not NDCV"):
        scripted("keithley199", reply).read_selected()


def test_the_617s_error_word():
    assert scripted("keithley617", "617000000000").pending_errors() == []
    assert scripted("keithley617", "617010000000").pending_errors()


def test_6514_readings():
    assert (
        scripted("keithley6514", "+1.040560E-06,+2.236299E+02,+1.0E+01").read_volts() == 1.04056e-6
    )
    assert scripted("keithley6514", "+9.9E37,+2.236299E+02,+1.0E+00").read_volts() == NAN
    for word in ("+1.380000E+02", "+5.120000E+02"):  # amps; zero check
        with pytest.raises(InstrumentError, match=f"status is {float(word):.0f}"):
            scripted("keithley6514", f"+1.040560E-06,+2.236299E+02,{word}").read_volts()


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        ("+198.4891E-12NADC,+0007633.858813secs,+58454RDNG#", 198.4891e-12),
        ("+198.4891E-12NADC,+58454rdng#", 198.4891e-12),
        ("+9.9E37OADC", NAN),
        ("0.00E00UADC", 0),
    ],
)
def test_6517_readings(reply, value):
    assert keithley6517.decode(re.fullmatch(keithley6517.READING, reply)) == value
    assert scripted("keithley6517", reply).read_amps() == value


def test_the_6517s_zero_check_is_no_reading():
    with pytest.raises(InstrumentError, match="ZADC"):
        scripted("keithley6517", "+9.91E37ZADC").read_amps()


@pytest.mark.parametrize(
    ("reply", "reading"),
    [
        ("+1.23456E-10,+2.50000E-03,+0", (1.23456e-10, 2.5e-3, Status.OK)),
        ("+1.234560000E-010,+2.500000000E-003,+0,+1", (1.23456e-10, 2.5e-3, Status.OK)),
        ("+9.90000E+37,+9.90000E+37,+1", (NAN, NAN, Status.OVERFLOW)),
        ("+9.90000E+37,+9.90000E+37,-1", (NAN, NAN, Status.INVALID)),
        ("+9.90000E+37,+9.90000E+37,+2", (NAN, NAN, Status.INVALID)),
        ("+1.23456E-10,+2.50000E-03,+3", (1.23456e-10, 2.5e-3, Status.INVALID)),
        ("+1.23456E-10,+2.50000E-03,+4", (1.23456e-10, 2.5e-3, Status.INVALID)),
    ],
)
def test_e4980a_and_4284a_readings(reply, reading):
    assert e4980a.decode(*re.fullmatch(e4980a.READING, reply).groups()) == reading


@pytest.mark.parametrize(
    ("reply", "reading"),
    [
        ("NCPN+0.7910E-06,NGFN+14.940E+00,K+01000.000", (0.791e-6, 14.94, Status.OK)),
        ("OCPN+1.9999E-06,NGFN+14.940E+00,V-01.50", (NAN, NAN, Status.OVERFLOW)),
        ("NCPN+0.7910E-06,UGFN+14.940E+00,Y+0.030", (0.791e-6, 14.94, Status.INVALID)),
    ],
)
def test_4192a_readings(reply, reading):
    assert hp4192a.decode(re.fullmatch(hp4192a.REPLY, reply)) == reading
    assert scripted("hp4192a", reply, reply).identify() == "HP 4192A"


@pytest.mark.parametrize(
    ("replies", "kelvin"),
    [
        (["+77.6"], 77.6),
        (["+077.6"], 77.6),
        (["+234.50"], 234.5),
        (["+234.5\0"], 234.5),
        ([";", "+77.6"], 77.6),
    ],
)
def test_321_temperatures(replies, kelvin):
    assert scripted("lakeshore321", *replies).read().control == kelvin


@pytest.mark.parametrize("reply", ["OL", "Er25", "+000.0", "-123.40"])
def test_what_a_321_says_of_a_faulty_sensor(reply):
    with pytest.raises(SensorError):
        scripted("lakeshore321", *[reply] * 3).read()


@pytest.mark.parametrize(
    ("units", "setpoint", "reading", "shown"),
    [
        ("K", "+077.2 ", "+123.4", "77.2 K"),
        ("C", "-123.0 ", "-123.40", "-123 C"),
        ("V", "+1.2", "+1.2345", "1.2 V"),
    ],
)
def test_321_settings(units, setpoint, reading, shown):
    found = scripted("lakeshore321", units, "2", setpoint, reading).describe()
    assert (found["set point"], found["heater"]) == (shown, "low")
    assert float(found["temperature"].split()[0]) == float(reading)


def test_a_321_set_point_is_rounded_and_never_uses_range_1():
    driver = scripted("lakeshore321", "0", "+123.5 ", "2", keys=", heater_range: low")
    driver.go_to(123.456)
    assert driver.link.port.sent == ["RAMP 0;RAMP?", "SETP 123.5", "SETP?", "RANG 2;RANG?"]


@pytest.mark.parametrize("replies", [["+077.35"], ["+77.350"], [";", "+077.35"]])
def test_33x_temperatures(replies):
    assert scripted("lakeshore331", "A,1,0,1", "000", *replies).read().control == 77.35


@pytest.mark.parametrize(
    ("word", "cause"), [("001", "no valid"), ("016", "below"), ("160", "unplugged")]
)
def test_33x_sensor_faults(word, cause):
    with pytest.raises(SensorError, match=cause):
        scripted("lakeshore331", "A,1,0,1", word, word, "+077.35").read()


def test_a_reading_of_another_level_is_never_accepted():
    stale = "+1.000000E-01,+1.000000E-06,+2.151000E+04"
    smu = scripted("keithley2400", "1;VOLT;1.000000E-03", f"{stale};{stale}")
    smu._set_up(settings := iv([0.1, 0.2])[0], four_wire=False)
    smu._settings = settings
    with pytest.raises(InstrumentError, match=r"was set to 0\.2, but measures 0\.1"):
        smu.measure([0.2])


def test_a_digit_that_changed_on_the_wire_is_caught():
    with pytest.raises(LinkError, match="makes no sense"):
        scripted("keithley2400", "+1.23456E-10;+7.23456E-10").ask_twice(":READ?;:FETC?")


def test_a_4192a_is_asked_again_until_it_shows_the_setting():
    displays = "NCPN+0.7910E-06,NGFN+14.940E+00,"
    meter = scripted("hp4192a", displays + "K+01000.000", displays + "V-00001.500")
    assert meter.describe()["bias setting"] == "-1.5 V"
