"""What a WFDB header says of a recording besides its signals, and WFDB results keep."""

import datetime as dt
from typing import NamedTuple, Self

_ANY_DAY = dt.date(2000, 1, 1)


class Origin(NamedTuple):
    """The time of the first sample, and the comments. There is a date only if there is a time."""

    time: dt.time | None = None
    date: dt.date | None = None
    comments: tuple[str, ...] = ()

    def moved(self, seconds: float) -> Self:
        """Return the origin of the part that begins this much later."""
        if self.time is None:
            return self
        moment = dt.datetime.combine(self.date or _ANY_DAY, self.time) + dt.timedelta(seconds=seconds)
        return self._replace(time=moment.time(), date=self.date and moment.date())

    @property
    def stamp(self) -> str:
        """The time and date as a WFDB record line spells them, or an empty string."""
        if self.time is None:
            return ""
        time = self.time.isoformat().rstrip("0") if self.time.microsecond else self.time.isoformat()
        return f"{time} {self.date:%d/%m}/{self.date.year:04}" if self.date else time


NO_ORIGIN = Origin()
