import json
import logging

import pytest
import structlog
from pydantic import BaseModel, ValidationError, field_validator
from temporalio.testing import ActivityEnvironment

from worker.logs import configure_logging

PRICE = "187.4321"


class Offer(BaseModel):
    price: str
    energy: int

    @field_validator("price")
    @classmethod
    def refuse(cls, price):
        raise ValueError(f"{price} is too high")


def validation_error():
    with pytest.raises(ValidationError) as caught:
        Offer(price=PRICE, energy=PRICE)
    return caught.value


@pytest.fixture
def lines(capsys):
    root = logging.getLogger()
    handlers, level, configuration = root.handlers, root.level, structlog.get_config()
    configure_logging("INFO")
    configure_logging("INFO")

    def read():
        captured = capsys.readouterr()
        assert captured.out == ""
        return [json.loads(line) for line in captured.err.splitlines()]

    yield read
    root.handlers = handlers
    root.setLevel(level)
    structlog.configure(**configuration)
    logging.captureWarnings(False)


def test_our_lines_and_those_of_libraries_are_json_with_the_bound_ids(lines):
    with structlog.contextvars.bound_contextvars(season="s-1", request_id="r-1"):
        structlog.get_logger().info("two\nlines")
        structlog.get_logger().debug("below the level")
        logging.getLogger("uvicorn.error").warning("port %d", 8000)
    assert [(line["event"], line["level"], line["season"], line["request_id"]) for line in lines()] == [
        ("two\nlines", "info", "s-1", "r-1"),
        ("port 8000", "warning", "s-1", "r-1"),
    ]


def test_lines_from_activities_and_workflows_name_their_workflow(lines):
    environment = ActivityEnvironment()
    environment.run(lambda: structlog.get_logger().info("working"))
    logging.getLogger("temporalio.workflow").info(
        "waiting", extra={"temporal_workflow": {"workflow_id": "w"}}
    )
    assert [line["workflow_id"] for line in lines()] == [environment.info.workflow_id, "w"]


def test_a_traceback_shows_where_but_no_local_variable(lines):
    def divide(price):
        return len(price) // 0

    try:
        divide(PRICE)
    except ZeroDivisionError:
        structlog.get_logger().exception("failed")
    (line,) = lines()
    assert "in divide" in line["exception"] and "ZeroDivisionError" in line["exception"]
    assert PRICE not in json.dumps(line)


def test_the_input_of_a_failed_validation_never_reaches_the_log(lines):
    error = validation_error()
    wrapped = RuntimeError(f"bad offer: {error}")
    wrapped.__cause__ = error
    ours, theirs = structlog.get_logger(), logging.getLogger("temporalio.activity")
    for failure in (error, wrapped, ExceptionGroup("several", [error])):
        ours.error("failed", exc_info=failure)
        theirs.error("failed", exc_info=failure)
    ours.error("failed", error=error, nested={"errors": [error, str(error)]}, text=str(error))
    theirs.error("failed: %s", error)
    theirs.error(f"failed: {error}")
    written = [json.dumps(line) for line in lines()]
    assert len(written) == 9
    assert not [line for line in written if PRICE in line]
    assert all("energy: int_parsing" in line for line in written[:8])
