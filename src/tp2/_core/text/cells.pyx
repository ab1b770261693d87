"""Splits UTF-8 text into cells, and converts a column of them, without a Python object a cell."""

from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

import numpy as np

cdef enum:
    LONGEST_NUMBER = 40

cdef double[23] POWERS_OF_TEN
POWERS_OF_TEN[:] = [float(10**power) for power in range(23)]


cdef inline bint is_space(uint8_t c) noexcept nogil:
    return c == c' ' or c'\t' <= c <= c'\r'


cdef inline bint is_digit(uint8_t c) noexcept nogil:
    return c'0' <= c <= c'9'


cdef inline void trim(const uint8_t* text, Py_ssize_t* start, Py_ssize_t* stop) noexcept nogil:
    """Move the bounds inside any spaces, then any quotes, then any spaces within those."""
    cdef Py_ssize_t a = start[0], b = stop[0]
    cdef int layer
    for layer in range(2):
        while a < b and is_space(text[a]):
            a += 1
        while a < b and is_space(text[b - 1]):
            b -= 1
        if layer or b - a < 2 or text[a] != c'"' or text[b - 1] != c'"':
            break
        a += 1
        b -= 1
    start[0], stop[0] = a, b


cdef Py_ssize_t skip_quoted(
    const uint8_t* text, Py_ssize_t at, Py_ssize_t size, uint8_t delimiter
) noexcept nogil:
    """The position after the quote that closes the one at `at`; -1 for a stray quote.

    A stray quote would swallow the rows up to the next one. So a cell that runs over a line must
    not start with a delimiter or a line break, and must end where its quote does.
    """
    cdef bint several_lines = False
    cdef uint8_t first = text[at + 1]
    at += 1
    while at < size and not (text[at] == c'"' and text[at + 1] != c'"'):
        several_lines |= text[at] == c'\n' or text[at] == c'\r'
        at += 1 + (text[at] == c'"')
    if at >= size:
        return -1
    at += 1
    if several_lines:
        while text[at] == c' ':
            at += 1
        if first == delimiter or first == c'\n' or first == c'\r':
            return -1
        if at < size and text[at] != delimiter and text[at] != c'\n' and text[at] != c'\r':
            return -1
    return at


def most_cells(bytes data, uint8_t delimiter):
    """Upper bounds on the number of rows and of cells."""
    cdef const uint8_t* text = data
    cdef Py_ssize_t at, size = len(data), rows = 1, delimiters = 0
    for at in range(size):
        rows += (text[at] == c'\n') | ((text[at] == c'\r') & (text[at + 1] != c'\n'))
        delimiters += text[at] == delimiter
    return rows, rows + delimiters


def split(bytes data, uint8_t delimiter):
    """Find every cell. Returns (edges, firsts, widths, stray).

    Cell i lies between the bytes edges[i] and edges[i + 1]. Row r starts with cell firsts[r], and
    has widths[r] cells up to its last that is not blank. `stray` is the row of a quote that is
    never properly closed, or -1.
    """
    cdef const uint8_t* text = data  # a bytes object ends in a zero, so text[size] can be read
    cdef Py_ssize_t size = len(data), at = 0, cell = 0, row = 0, width = 0, start, stop
    cdef Py_ssize_t stray = -1
    if size >= 2**31 - 1 or delimiter in b'\0\r\n "':
        raise ValueError("the text must be under 2 GB, with a proper delimiter")
    most_rows, most = most_cells(data, delimiter)
    edge_array = np.empty(most + 1, np.int32)
    first_array, width_array = np.zeros(most_rows + 1, np.int32), np.empty(most_rows, np.int64)
    cdef int32_t[::1] edges = edge_array, firsts = first_array
    cdef int64_t[::1] widths = width_array
    cdef uint8_t[256] ends_cell
    for start in range(256):
        ends_cell[start] = start in (delimiter, 0, 10, 13)
    edges[0] = -1
    with nogil:
        while at < size or cell > firsts[row]:
            start = at
            while text[at] == c' ':
                at += 1
            if text[at] == c'"':
                at = skip_quoted(text, at, size, delimiter)
                if at < 0:
                    stray = row
                    break
            while not ends_cell[text[at]] or (text[at] == 0 and at < size):
                at += 1
            if text[at] == c'\r' and text[at + 1] == c'\n':
                at += 1
            cell += 1
            edges[cell] = at
            if text[at] != delimiter:
                width = cell - firsts[row]
                while width:
                    start, stop = edges[firsts[row] + width - 1] + 1, edges[firsts[row] + width]
                    trim(text, &start, &stop)
                    if stop > start:
                        break
                    width -= 1
                widths[row] = width
                row += 1
                firsts[row] = cell
            at += 1
    return edge_array[: cell + 1], first_array[: row + 1], width_array[:row], stray


def spans(
    bytes data,
    const int32_t[::1] edges,
    const int32_t[::1] firsts,
    const int64_t[:] rows,
    const int64_t[:] columns,
):
    """The start and stop, shape (cells, 2), of the trimmed cell at each row and column."""
    cdef const uint8_t* text = data
    cdef Py_ssize_t i, cell, start, stop, size = len(data)
    if rows.shape[0] != columns.shape[0]:
        raise ValueError("rows and columns differ in length")
    result = np.zeros((rows.shape[0], 2), np.int32)
    cdef int32_t[:, ::1] bounds = result
    for i in range(rows.shape[0]):
        if not 0 <= rows[i] < firsts.shape[0] - 1 or columns[i] < 0:
            continue
        cell = firsts[rows[i]] + columns[i]
        if 0 <= cell < min(firsts[rows[i] + 1], edges.shape[0] - 1):
            start, stop = max(edges[cell] + 1, 0), min(edges[cell + 1], size)
            trim(text, &start, &stop)
            bounds[i, 0], bounds[i, 1] = start, stop
    return result


cdef check_spans(bytes data, const int32_t[:, ::1] bounds):
    cdef Py_ssize_t i, size = len(data)
    if bounds.shape[1] != 2:
        raise ValueError("a span is a start and a stop")
    for i in range(bounds.shape[0]):
        if not 0 <= bounds[i, 0] <= bounds[i, 1] <= size:
            raise ValueError("a span lies outside the text")


cdef double reading(const uint8_t* text, Py_ssize_t size, uint8_t mark) noexcept:
    """Digits with this decimal mark and any thousands separator, correctly rounded; else NaN."""
    cdef char[LONGEST_NUMBER + 1] plain
    cdef Py_ssize_t at, kept = 0, run = 0, decimals = -1
    cdef uint64_t mantissa = 0
    cdef uint8_t c, separator = 0
    for at in range(size):
        c = text[at]
        if is_digit(c):
            mantissa = 10 * mantissa + (c - c'0')
            plain[kept] = c
            kept += 1
            run += decimals < 0
            decimals += decimals >= 0
        elif decimals >= 0:
            return NAN
        elif c == mark:
            decimals = 0
            plain[kept] = c'.'
            kept += 1
        elif (c == separator and run == 3) or (not separator and 0 < run <= 3 and text[0] != c'0'):
            separator, run = c, 0
        else:
            return NAN
    if (separator and run != 3) or kept == (decimals >= 0):
        return NAN
    if kept <= 19 and mantissa < 9007199254740992ULL:
        # Both are exact, so their quotient is rounded only once.
        return mantissa / POWERS_OF_TEN[max(decimals, 0)]
    plain[kept] = 0
    return PyOS_string_to_double(plain, NULL, NULL)


def numbers(bytes data, const int32_t[:, ::1] bounds):
    """Each cell's number if the decimal mark is a point, and if it is a comma; else NaN.

    Reads a minus sign, a currency sign before the digits and thousands separators. Any other
    spelling gives NaN for both, and is left to the caller.
    """
    check_spans(data, bounds)
    cdef const uint8_t* text = data
    cdef const uint8_t* cell
    cdef Py_ssize_t i, at, size, marks
    cdef double sign
    point_array, comma_array = np.empty(bounds.shape[0]), np.empty(bounds.shape[0])
    cdef double[::1] point = point_array, comma = comma_array
    for i in range(bounds.shape[0]):
        cell, size = text + bounds[i, 0], bounds[i, 1] - bounds[i, 0]
        at = size > 0 and cell[0] == c'-'
        sign = -1.0 if at else 1.0
        if size - at > 1 and not is_digit(cell[at]):
            if cell[at] == c'$':
                at += 1
            elif memcmp(cell + at, b"\xc2\xa3", 2) == 0:  # pound
                at += 2
            elif size - at > 2 and memcmp(cell + at, b"\xe2\x82\xac", 3) == 0:  # euro
                at += 3
        cell += at
        size -= at
        point[i] = comma[i] = NAN
        marks = 0
        for at in range(size):
            if not is_digit(cell[at]):
                marks += 1
                if cell[at] not in b".,' ":
                    break
        else:
            if size <= LONGEST_NUMBER:
                point[i] = sign * reading(cell, size, c'.')
                comma[i] = sign * reading(cell, size, c',') if marks else point[i]
    return point_array, comma_array


cdef inline uint64_t hash_of(const uint8_t* text, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef uint64_t mixed = 14695981039346656037ULL  # FNV-1a
    cdef Py_ssize_t at
    for at in range(start, stop):
        mixed = (mixed ^ text[at]) * 1099511628211ULL
    return mixed ^ (mixed >> 32)


def distinct(bytes data, const int32_t[:, ::1] bounds):
    """Number the different cells in the order that they come. Returns (codes, their spans)."""
    check_spans(data, bounds)
    cdef const uint8_t* text = data
    cdef Py_ssize_t i, code, start, stop, count = 0, total = bounds.shape[0]
    cdef uint64_t slot, mask = 1023
    code_array, found_array = np.empty(total, np.int64), np.empty((total, 2), np.int32)
    cdef int64_t[::1] codes = code_array
    cdef int32_t[:, ::1] found = found_array
    cdef int32_t[::1] slots = np.full(mask + 1, -1, np.int32)
    for i in range(total):
        start, stop = bounds[i, 0], bounds[i, 1]
        slot = hash_of(text, start, stop) & mask
        while (code := slots[slot]) >= 0 and (
            found[code, 1] - found[code, 0] != stop - start
            or memcmp(text + found[code, 0], text + start, stop - start)
        ):
            slot = (slot + 1) & mask
        codes[i] = count if code < 0 else code
        if code >= 0:
            continue
        slots[slot], found[count, 0], found[count, 1] = count, start, stop
        count += 1
        if <uint64_t> (2 * count) > mask:
            mask = 8 * mask + 7
            slots = np.full(mask + 1, -1, np.int32)
            for code in range(count):
                slot = hash_of(text, found[code, 0], found[code, 1]) & mask
                while slots[slot] >= 0:
                    slot = (slot + 1) & mask
                slots[slot] = code
    return code_array, found_array[:count]


def strings(bytes data, const int32_t[:, ::1] bounds):
    """Each cell as text."""
    check_spans(data, bounds)
    cdef const char* text = data
    cdef Py_ssize_t i
    return [
        PyUnicode_DecodeUTF8(text + bounds[i, 0], bounds[i, 1] - bounds[i, 0], "replace")
        for i in range(bounds.shape[0])
    ]
