"""ActiLife's exports of counts, in the forms in which they turn up."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from pisada.errors import PisadaError
from pisada.levels import assess, is_count_export, read_counts

MADRID = ZoneInfo("Europe/Madrid")
START = datetime(2014, 10, 3, 23, 59, 50)
NAMES = "Date, Time, Axis1,Axis2,Axis3,Steps,Vector Magnitude\n"


def header(order="M/d/yyyy", start="10/3/2014", download="10/14/2014", epoch="00:00:02", mode=13):
    return (
        f"------------ Data File Created By ActiGraph GT3X date format {order} -----------\n"
        f"Serial Number: X\nStart Time 23:59:50\nStart Date {start}\n"
        f"Epoch Period (hh:mm:ss) {epoch}\nDownload Time 09:00:00\nDownload Date {download}\n"
        f"Current Memory Address: 0\nCurrent Battery Voltage: 4.03     Mode = {mode}\n"
        f"{'-' * 50}\n"
    )


def rows(stamp="", count=70, start=START, epoch_s=2):
    return "".join(
        (start + timedelta(seconds=epoch_s * row)).strftime(stamp) + f"{row},{2 * row},7,1,3.5\n"
        for row in range(count)
    )


US = rows("%m/%d/%Y,%H:%M:%S,")


@pytest.fixture
def read(tmp_path):
    def reading(text, encoding="utf-8", **options):
        (tmp_path / "counts.csv").write_bytes(text.encode(encoding))
        assert is_count_export(tmp_path / "counts.csv")
        return read_counts(tmp_path / "counts.csv", **options)

    return reading


FORMS = {
    "no names or stamps": header() + rows(),
    "no names": header() + US,
    "everything": header() + NAMES + US,
    "names alone": NAMES + US,
    "stamps alone": US,
    "day first": header("dd/MM/yyyy", "03/10/2014", "14/10/2014") + rows(),
    "day first, no banner": NAMES + rows("%d.%m.%Y,%H:%M:%S,"),
    "wrong banner": header("dd/MM/yyyy") + rows(),
    "wrong banner, early download": header("dd/MM/yyyy", download="10/1/2015") + NAMES + US,
    "ISO": header() + "TimeStamp,axis1,axis2,axis3\n" + rows("%Y-%m-%dT%H:%M:%SZ,"),
    "twelve hours": NAMES + rows("%m/%d/%y,%I:%M:%S %p,"),
    "no seconds": NAMES + rows("%m/%d/%Y,%H:%M,"),
    "trailing commas": (header() + NAMES + US).replace("\n", ",,,\r\n"),
    "blanks": header() + (NAMES + US).replace(",", ", "),
    "semicolons": header() + (NAMES + US).replace(",", ";").replace(".", ","),
    "tabs": header() + rows().replace(",", "\t"),
    "cut short": header() + NAMES + US + "10/4/2014,00:0",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_epochs(read, form):
    epochs = read(FORMS[form], "utf-16" if form == "tabs" else "utf-8")
    assert epochs.counts.tolist() == [[row, 2 * row, 7] for row in range(70)]
    assert (epochs.epoch_s, epochs.start_s) == (2, START.replace(tzinfo=UTC).timestamp())
    assert epochs.measured.all()
    assert len(epochs.warnings) == form.startswith(("wrong", "cut"))


def test_an_ambiguous_date_is_read_month_first_with_a_warning(read):
    (warning,) = read(NAMES + rows("%m/%d/%Y,%H:%M:%S,", count=3)).warnings
    assert "03 Oct 2014" in warning


def test_the_mode_says_which_columns_there_are(read):
    epochs = read(header(mode=1) + "5,2\n6,3\n")
    assert (epochs.counts.tolist(), epochs.steps.tolist()) == ([[5], [6]], [2, 3])


def test_bare_counts_need_an_epoch_and_have_no_date(read):
    with pytest.raises(PisadaError, match="--epoch"):
        read(rows())
    epochs = read(rows(), epoch_s=5)
    assert (epochs.epoch_s, epochs.zone, epochs.steps) == (5, None, None)


def test_repeated_backward_and_missing_stamps(read):
    lines = US.splitlines(keepends=True)
    again = lines[3].replace(",3,", ",999,")
    epochs = read(NAMES + "".join([*lines[:4], again, lines[5], lines[4], *lines[8:]]))
    assert epochs.counts[:9, 0].tolist() == [0, 1, 2, 3, 4, 5, 0, 0, 8]
    assert epochs.measured.sum() == 68
    backward, repeated, missing = epochs.warnings
    assert "line 8" in backward
    assert "line 6" in repeated
    assert missing.startswith("2 epoch")


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, 23), (10, 25, 25)])
def test_days_across_a_change_of_the_clocks(read, month, day, hours):
    """Stamped by an ActiGraph, which runs straight on, and by software that knows the zone."""
    start = datetime(2026, month, day, tzinfo=MADRID)
    straight = NAMES + rows("%Y-%m-%d,%H:%M:%S,", 1800, start.replace(tzinfo=None), 60)
    local = [datetime.fromtimestamp(start.timestamp() + 60 * row, MADRID) for row in range(1800)]
    stamped = [
        "Timestamp,Axis1\n" + "".join(f"{time:{form}},9\n" for time in local)
        for form in ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z")
    ]
    for text in (straight, *stamped):
        days = assess(read(text, zone=MADRID)).days
        assert [one.measured_minutes for one in days] == [60 * hours, 1800 - 60 * hours]
    assert assess(read(straight)).days[0].measured_minutes == 1440


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (header(), "no rows"),
        (header() + "NaN,1,2,0\n" + rows(), "line 11"),
        (header() + rows() + "-4,1,2,0\n", "line 81"),
        (header() + rows() + "1.200,1,2,0\n", "thousands"),
        (header(start="13/13/2014") + rows(), "start date"),
        (header(epoch="00:00:00") + "0.1,0.9,0.0\n", "raw acceleration"),
        (NAMES + US.replace("10/04/2014,00:00:10", "10/44/2014,00:00:10"), "line 12"),
        (NAMES + US.replace("00:00:10", "00:61:10"), "line 12"),
        (NAMES + US.replace("2014,00:00:10", "2041,00:00:10"), "line 12"),
        ("Axis1,Axis1\n1,2\n", "two columns"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    with pytest.raises(PisadaError, match=f"bad.csv: .*{message}"):
        read_counts(tmp_path / "bad.csv")


@pytest.mark.parametrize(
    "text",
    ["time,ax,ay,az,activity\n0,0,0,1,2\n", "From an ActiGraph\nax,ay,az\n0,0,1\n", "0.1,0.9,0\n"],
)
def test_raw_acceleration_is_not_taken_for_counts(tmp_path, text):
    (tmp_path / "raw.csv").write_text(text)
    assert not is_count_export(tmp_path / "raw.csv")


@pytest.mark.parametrize(
    ("name", "start", "epoch_s", "length", "minutes"),
    [
        ("ActiGraph61", datetime(2016, 8, 15, 21, 35), 5, 990, [68, 14, 0, 0]),
        ("ActiGraph13_timestamps_headers", datetime(2017, 9, 12, 15), 1, 1000, [1, 5, 3, 7]),
    ],
)
def test_real_exports(data_set, name, start, epoch_s, length, minutes):
    epochs = read_counts(data_set("device-files") / "GGIRread" / f"{name}.csv")
    assert epochs.start_s == start.replace(tzinfo=UTC).timestamp()
    assert (epochs.epoch_s, len(epochs)) == (epoch_s, length)
    assert list(assess(epochs).minutes.values()) == minutes
