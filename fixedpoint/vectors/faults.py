"""What the C runner finds besides wrong values. A `fault` counts from 1, as in twr_report.h."""

from fixedpoint.formats import Field

FAULTS = (
    "reaches outside its buffers",
    "changes an input",
    "depends on earlier calls",
    "depends on alignment, or on memory that is no input",
    "fails where its buffers overlap",
    "reads what was not sent or heard",
    "fails when its stage is the first to be called",
    "is not reentrant",
    "crashes or hangs",
    "has a wrong twr_snr_index",
)
FAULT = Field("fault", 0, len(FAULTS))
