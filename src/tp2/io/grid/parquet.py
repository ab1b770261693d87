"""A Parquet file as cells."""

from __future__ import annotations

from tp2.errors import InputError
from tp2.io.grid import limits
from tp2.io.grid.books import reading
from tp2.io.grid.frames import FrameStore


class _ParquetStore(FrameStore):
    def row_name(self, index: int) -> str:
        return f"row {index}" if index else "header"


def parquet_store(data: bytes, place: str) -> FrameStore:
    """The file's table, if its footer shows that it is within the limits."""
    with reading(place, "Parquet"):
        try:
            import pyarrow
            import pyarrow.parquet
        except ModuleNotFoundError:
            raise InputError.at(
                place,
                "is a Parquet file, which needs the extra tp2[parquet]; run pip install pyarrow",
            ) from None

        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.metadata.num_row_groups)]
        rows, columns = sum(group.num_rows for group in groups), file.metadata.num_columns
        size = sum(group.total_byte_size for group in groups)
        if rows * columns > limits.CELLS or columns > limits.COLUMNS or size > limits.FILE_BYTES:
            raise InputError.at(
                place,
                f"is past the limit of {limits.CELLS:,} cells, {limits.COLUMNS:,} columns and "
                f"{limits.FILE_BYTES / 1e6:,g} MB",
            )
        table = file.read(use_threads=False, use_pandas_metadata=True)
        table.validate(full=True)
        if table.num_rows != file.metadata.num_rows:
            raise ValueError("rows are missing")
        # Long identifiers would lose digits as floats, which is how pandas holds gaps.
        long = any(c.null_count and c.type in ("int64", "uint64") for c in table.columns)
        return _ParquetStore(table.to_pandas(use_threads=False, integer_object_nulls=long))
