"""JSON logs on standard error, one object a line.

Ids bound with `structlog.contextvars.bound_contextvars(season=..., request_id=...)` appear on every
line, also on those of libraries. No line holds local variables or the input of a failed validation,
since either may be a sealed price.
"""

import logging
import re
import sys
import traceback
from types import TracebackType

import structlog
from pydantic import ValidationError
from structlog.typing import EventDict, ExcInfo, Processor, WrappedLogger

from messages import reading_in

_LIBRARY_LOGGERS = ("temporalio", "uvicorn", "uvicorn.error", "uvicorn.access")
_QUOTED_VALIDATION_ERROR = re.compile(r"validation errors? for \w+|input_value=")


def configure_logging(level: str = "INFO") -> None:
    """Send structlog's and the standard library's logs to standard error. Safe to call again."""
    common: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", utc=True),
    ]
    structlog.configure(
        processors=[
            structlog.stdlib.filter_by_level,
            *common,
            structlog.stdlib.ProcessorFormatter.wrap_for_formatter,
        ],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
    )
    handler = _StandardErrorHandler()
    handler.addFilter(_hide_input_in_message)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=common,
            processors=[
                _add_temporal_ids,
                structlog.stdlib.ProcessorFormatter.remove_processors_meta,
                _cut_quoted_inputs,
                structlog.processors.ExceptionRenderer(_format_traceback),
                structlog.processors.JSONRenderer(default=_describe_value),
            ],
        )
    )
    root = logging.getLogger()
    root.handlers = [handler]
    root.setLevel(level.upper())
    for name in _LIBRARY_LOGGERS:
        logging.getLogger(name).handlers.clear()
        logging.getLogger(name).propagate = True
    logging.getLogger("httpx").setLevel(logging.WARNING)  # it logs whole URLs, which may hold tokens
    logging.captureWarnings(True)


class _StandardErrorHandler(logging.Handler):
    """Looks up sys.stderr at each line, because a progress display replaces it while it runs."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            with reading_in("en"):  # an error is worded here, and logs are searched in one language
                line = self.format(record)
            sys.stderr.write(line + "\n")
            sys.stderr.flush()
        except Exception:
            self.handleError(record)


def _add_temporal_ids(_logger: WrappedLogger, _method: str, line: EventDict) -> EventDict:
    for attribute in ("temporal_workflow", "temporal_activity"):
        details = getattr(line["_record"], attribute, {})
        if "workflow_id" in details:
            line.setdefault("workflow_id", details["workflow_id"])
    activity = sys.modules.get("temporalio.activity")  # not imported here: the calculators start faster
    if activity and activity.in_activity():
        line.setdefault("workflow_id", activity.info().workflow_id)
        line.setdefault("activity", activity.info().activity_type)
    return line


def _hide_input_in_message(record: logging.LogRecord) -> bool:
    def hide(value: object) -> object:
        return _describe_error(value) if isinstance(value, ValidationError) else value

    record.msg = hide(record.msg)
    if isinstance(record.args, tuple):
        record.args = tuple(hide(value) for value in record.args)
    return True


def _describe_value(value: object) -> str:
    return _describe_error(value) if isinstance(value, BaseException) else str(value)


def _describe_error(error: BaseException) -> str:
    if isinstance(error, ValidationError):
        # Only the place and the kind: a validator's own message may quote the value too.
        faults = (f"{'.'.join(map(str, fault['loc']))}: {fault['type']}" for fault in error.errors())
        return f"ValidationError: {error.title} ({'; '.join(faults)})"
    return f"{type(error).__name__}: {_cut_quoted_input(str(error))}"


def _cut_quoted_input(text: str) -> str:
    """Cuts a text where it starts to quote a validation error."""
    quote = _QUOTED_VALIDATION_ERROR.search(text)
    return f"{text[: quote.end()]} (input hidden)" if quote else text


def _cut_quoted_inputs(_logger: WrappedLogger, _method: str, line: EventDict) -> EventDict:
    def cut(value: object) -> object:
        if isinstance(value, dict):
            return {key: cut(item) for key, item in value.items()}
        if isinstance(value, list):
            return [cut(item) for item in value]
        return _cut_quoted_input(value) if isinstance(value, str) else value

    return {key: cut(value) for key, value in line.items()}


def _format_traceback(exc_info: ExcInfo) -> str:
    _, error, frames = exc_info
    return "\n".join(_traceback_lines(error, frames, set()))


def _traceback_lines(error: BaseException | None, frames: TracebackType | None, seen: set[int]) -> list[str]:
    if error is None or id(error) in seen:
        return []
    seen.add(id(error))
    lines = []
    cause = error.__cause__ or (None if error.__suppress_context__ else error.__context__)
    members = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
    for earlier in (cause, *members):
        if earlier is not None:
            lines += [*_traceback_lines(earlier, earlier.__traceback__, seen), "which led to:"]
    stack = "".join(traceback.format_tb(frames))
    return [*lines, f"Traceback (most recent call last):\n{stack}{_describe_error(error)}"]
