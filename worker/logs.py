"""JSON logs on standard error, one object a line.

Ids bound with `structlog.contextvars.bound_contextvars(season=..., request_id=...)` appear on every
line, also on those of libraries. No line holds local variables or the input of a failed validation,
since either may be a sealed price.
"""

import logging
import sys
import traceback
from types import TracebackType

import structlog
from pydantic import ValidationError
from structlog.typing import EventDict, ExcInfo, Processor, WrappedLogger
from temporalio import activity

_LIBRARY_LOGGERS = ("temporalio", "uvicorn", "uvicorn.error", "uvicorn.access")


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
            sys.stderr.write(self.format(record) + "\n")
            sys.stderr.flush()
        except Exception:
            self.handleError(record)


def _add_temporal_ids(_logger: WrappedLogger, _method: str, line: EventDict) -> EventDict:
    for attribute in ("temporal_workflow", "temporal_activity"):
        details = getattr(line["_record"], attribute, {})
        if "workflow_id" in details:
            line.setdefault("workflow_id", details["workflow_id"])
    if activity.in_activity():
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
    message = str(error)
    if "input_value=" in message:  # a validation error that another exception quotes
        message = message.partition("\n")[0].partition("input_value=")[0] + " (input hidden)"
    return f"{type(error).__name__}: {message}"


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
