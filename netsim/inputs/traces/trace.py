"""Traffic traces: captures, tables of times and sizes, frames with gaps, and mahimahi's."""

import io
import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow.compute as pc

from netsim.arrays import Real, frozen
from netsim.errors import InputError
from netsim.inputs.formats.binary import ARRAY_KINDS
from netsim.inputs.formats.document import Document, read_document
from netsim.inputs.formats.header import SECONDS, is_note, plain
from netsim.inputs.formats.stored import kind_of, suffix_of
from netsim.inputs.formats.table import Table
from netsim.inputs.formats.text import lines_of
from netsim.inputs.formats.times import clock_seconds, from_first, has_clock_times
from netsim.inputs.limits import MAX_ROWS, check_size
from netsim.inputs.options import Facts, TraceOptions
from netsim.inputs.traces.columns import CLOCKS, NAME_THEM, trace_layout
from netsim.inputs.traces.echoes import likely_copies
from netsim.inputs.traces.selection import Selection, select

_MAX_BYTES, _MAX_TIME = 1e12, 1e20
_LATEST_EPOCH_S = 1e11  # milliseconds since 1970 passed it in 1973
_SPREADSHEET_DAYS = 36_526, 54_789  # from 2000 to 2050
_MAHIMAHI_BYTES = 1500


@dataclass(frozen=True)
class Trace:
    times_s: Real  # sorted, from the start of a lap
    sizes_bytes: Real
    duration_s: float  # the period at which it repeats
    facts: Facts
    users: dict[str, "Trace"] = field(default_factory=dict)  # its parts, by `user_column`


def read_trace(path: Path, options: TraceOptions) -> Trace:
    if kind_of(path) in ARRAY_KINDS:
        raise InputError(
            f"{path}: this is an array file, and traffic.path takes a capture or a table. Save "
            "times and sizes as CSV, with the header time_s,bytes."
        )
    document = read_document(path, options.sheet, "traffic")
    if not document.text.strip():
        raise InputError(f"{path}: the file is empty. Export it again.")
    if options.columns is None and (trace := _mahimahi(document, options)):
        return trace
    layout, headed = trace_layout(document, options)
    table = Table(document, layout)
    clock = next(role for role in CLOCKS if role in layout.columns)
    table.refuse_formulas(clock, "bytes", "date", "source", "destination", "user")
    dated = clock == "time" and has_clock_times(table, clock)
    if layout.columns["bytes"].title.startswith(("ip.", "ipv6.", "udp.")):  # a tunnel has two
        inner = pc.replace_substring_regex(table.cells("bytes"), r"^([0-9]+,)+", "")
        table.columns[layout.columns["bytes"].place] = inner
    values = table.numbers("bytes") if dated else table.numbers(clock, "bytes")
    sizes, size_unit = _sizes(table, values["bytes"], headed)
    stamps = clock_seconds(table, clock) if dated else values[clock]
    table.require(clock, np.abs(stamps) < _MAX_TIME, "is too large for a time. Mend the row")
    unit = _time_unit(table, clock, stamps, dated, options)

    def title(role: str) -> str:
        column = layout.columns[role]
        return column.title if headed else f"column {column.place + 1}"

    kind = "packet capture" if "source" in layout.columns else "traffic trace"
    counted = "by the clock" if dated else f"in {unit}"
    facts = [
        ("format", f"{kind}, {table.style()}" + ("" if headed else ", no header")),
        ("times", f"{title(clock)}: {CLOCKS[clock]}, {counted}"),
        ("sizes", f"{title('bytes')}: {size_unit}"),
    ]
    chosen = select(table, [clock, "bytes", *["date"] * dated], sizes, options, facts)
    if clock == "time":
        if not (options.columns or dated or stamps.min() > 1e9 or document.kind == "capture"):
            _check_order(table, stamps, chosen)
        times = from_first(stamps)
        span = times.max()
    else:
        times, span = _from_gaps(table, clock, stamps)
    times, sizes, users = times[chosen.rows], sizes[chosen.rows], chosen.users[chosen.rows]
    order = np.argsort(times, kind="stable")
    times, sizes, users = times[order] - times.min(), sizes[order], users[order]
    if clock == "time" and len(times) > 1:
        # One mean gap follows the last packet, lest it coincide with the next lap's first.
        span = max(span, times[-1] * len(times) / (len(times) - 1))
    times_s, duration_s = times * SECONDS[unit], float(span * SECONDS[unit])
    if duration_s < 1e-9:
        raise InputError(f"{path}: all of it arrives at one instant. A trace needs two times.")
    is_export = "destination" in layout.columns and document.kind != "capture"
    if is_export and (copies := likely_copies(times_s, sizes)) > 1:
        facts.append(("copies", f"each packet seems to be listed {copies} times"))
        warnings.warn(
            f"{path}: each packet seems to be listed {copies} times, as in a capture on Linux's "
            f"`any` interface, so the load may be {copies} times too high. Give netsim the pcap "
            "file, in which it counts each once, or export a single interface.",
            stacklevel=2,
        )
    own_rows = np.split(np.argsort(users, kind="stable"), np.cumsum(np.bincount(users))[:-1])
    parts = {
        name: Trace(frozen(times_s[rows]), frozen(sizes[rows]), duration_s, [])
        for name, rows in zip(chosen.user_names, own_rows, strict=False)
    }
    return Trace(frozen(times_s), frozen(sizes), duration_s, facts, parts)


def _mahimahi(document: Document, options: TraceOptions) -> Trace | None:
    """A line is the millisecond of one full packet, and the last line is the period."""
    path, digits = document.path, io.StringIO()
    for line in lines_of(path, document.text):
        if re.fullmatch(r"\s*[0-9]{1,15}\s*", line):
            digits.write(f"{line}\n")
        elif line.strip() and not is_note(line):
            return None
    check_size(path, digits.getvalue().count("\n"), MAX_ROWS, "rows")
    times_ms = np.fromstring(digits.getvalue(), np.int64, sep="\n")
    if not times_ms.any() or (np.diff(times_ms) < 0).any():
        return None
    # One number, however often, is more likely a size, unless the file's name says otherwise.
    if times_ms[0] == times_ms[-1] and suffix_of(path) not in (".down", ".up", ".trace"):
        return None
    for name, value in options:
        if value is not None and name != "sheet" and (name, value) != ("time_unit", "ms"):
            raise InputError(f"{path}: traffic.{name} does not apply to mahimahi. Remove it.")
    facts = [
        ("format", "mahimahi trace"),
        ("times", "a line is a packet's time, in ms"),
        ("sizes", f"not in the file: mahimahi's {_MAHIMAHI_BYTES:,} bytes"),
    ]
    times_s, sizes = times_ms / 1e3, np.full(len(times_ms), float(_MAHIMAHI_BYTES))
    return Trace(frozen(times_s), frozen(sizes), float(times_s[-1]), facts)


def _sizes(table: Table, sizes: Real, headed: bool) -> tuple[Real, str]:
    """In bytes, and the file's unit."""
    column = table.layout.columns["bytes"]
    unit = "bits" if "bits" in (column.unit, column.stem) else "bytes"
    hint = "Write sizes with no thousands separator"
    hint += "" if headed else f"; or, if the columns are others, {NAME_THEM}"
    whole = (sizes >= 0) & (sizes % 1 == 0)
    pointed = table.matches("bytes", r"^[1-9][0-9]{0,2}\.000$")
    if table.matches("bytes", r"^[0-9]+$").any():  # beside 600, 1.000 is hardly one byte
        whole &= ~pointed | (sizes >= 1000)
    table.require("bytes", whole, f"is not plainly a whole number of {unit} from 0. {hint}")
    table.require("bytes", sizes <= _MAX_BYTES, f"is over the limit of 10¹² {unit}. Mend the row")
    return sizes / 8 if unit == "bits" else sizes, unit


def _from_gaps(table: Table, clock: str, gaps: Real) -> tuple[Real, float]:
    """Each row's time, and the whole span."""
    table.require(clock, gaps >= 0, "is a negative gap. Mend the row")
    if table.layout.columns[clock].stem in ("frametimedelta", "deltatime"):
        for title, cells in zip(table.layout.titles, table.columns, strict=True):
            numbered = plain(title) in ("framenumber", "no", "wscolnumber", "wscolno")
            if numbered and pc.all(pc.match_substring_regex(cells, "^[0-9]{1,15}$")).as_py():
                table.require(
                    clock,
                    np.r_[True, np.diff(pc.cast(cells, "int64").to_numpy()) <= 1],
                    f"is the gap to a frame that a filter hid, as {title!r} shows. Export "
                    "frame.time_delta_displayed or frame.time_relative instead",
                )
    ends = np.cumsum(gaps)
    return ends if clock == "gap-before" else np.r_[0, ends[:-1]], ends[-1]


def _check_order(table: Table, stamps: Real, chosen: Selection) -> None:
    """A capture has a few packets out of order. A column of gaps has about half."""
    rows = np.flatnonzero(chosen.rows)
    rows = rows[np.argsort(chosen.users[rows], kind="stable")]
    backwards = np.zeros(len(stamps), bool)
    backwards[rows[1:]] = (np.diff(stamps[rows]) < 0) & (np.diff(chosen.users[rows]) == 0)
    if backwards.sum() > 0.1 * len(rows):
        table.require(
            "time",
            ~backwards,
            "is earlier than the row above, as many are, so these may be gaps, not times. Sort "
            f"the rows by time, or {NAME_THEM}",
        )


def _time_unit(table: Table, clock: str, stamps: Real, dated: bool, options: TraceOptions) -> str:
    columns = table.layout.columns
    stated = "s" if dated else columns[clock].unit
    stated = stated if stated in SECONDS else None
    if stated and options.time_unit not in (None, stated):
        shown = "holds times of day" if dated else f"is named {columns[clock].title!r}"
        raise InputError(
            f'{table.path}: traffic.time_unit is "{options.time_unit}", but the column {shown}. '
            "Remove the setting, or change the column."
        )
    if stated == "s":
        problem = "is too large for seconds. Rename the column with its true unit, as in time_ms"
        table.require(clock, stamps <= _LATEST_EPOCH_S, problem)
    if unit := stated or options.time_unit:
        return unit
    wireshark = "source" in columns and columns["bytes"].stem == "length"
    wireshark |= columns[clock].title.startswith(("frame.", "_ws."))
    serial = _SPREADSHEET_DAYS[0] < stamps.min() < _SPREADSHEET_DAYS[1] and np.ptp(stamps) < 1
    doubts = {
        "are whole numbers": not wireshark and stamps.any() and not (stamps % 1).any(),
        "are very large numbers": stamps.max() > _LATEST_EPOCH_S,
        "look like a spreadsheet's days, which should be formatted as dates,": serial,
    }
    for doubt in filter(doubts.__getitem__, doubts):
        raise InputError(
            f"{table.path}: its times {doubt} and have no unit, so they may not be seconds. Set "
            'traffic.time_unit to "s", "ms", "us" or "ns".'
        )
    return "s"
