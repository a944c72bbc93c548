"""`trisent serve`."""

import gc
import os
import signal
import sys
from typing import NoReturn

import click
import structlog

from trisent.backends.connection import Connection
from trisent.backends.kafka.broker import KafkaBroker
from trisent.backends.redis.client import RedisClient
from trisent.backends.redis.store import redis_store
from trisent.cli.options import CONFIG_PATH, Command, read_again, settings_flags, subject_flags
from trisent.errors import InputError, TrisentError
from trisent.http.server import HttpSettings, start_http
from trisent.logs import LogSettings, configure_logs
from trisent.readers.options import ParseOptions
from trisent.service.reload import Reload
from trisent.service.settings import ServiceSettings
from trisent.service.worker import Worker
from trisent.settings import Subjects

log = structlog.get_logger()


@click.command(cls=Command)
@settings_flags(Connection, "connection")
@settings_flags(HttpSettings, "http")
@subject_flags
@settings_flags(ParseOptions, "options")
@settings_flags(ServiceSettings, "settings")
@settings_flags(LogSettings, "logs")
def serve(
    connection: Connection,
    http: HttpSettings,
    subjects: Subjects,
    options: ParseOptions,
    settings: ServiceSettings,
    logs: LogSettings,
) -> None:
    """Run a worker of the service. Run as many as you like.

    A change to the subjects' settings in --config applies within seconds, without a restart.
    """
    configure_logs(logs)
    if reload := _reload(click.get_current_context()):
        subjects = reload.subjects
        if hang_up := getattr(signal, "SIGHUP", None):
            signal.signal(hang_up, lambda *_: reload.request())
    elif settings.known_subjects_only and not subjects.named:
        raise InputError("--known-subjects-only needs --config, with a table for each subject")
    broker = KafkaBroker(connection)
    store = redis_store(RedisClient(connection), settings.takeover.total_seconds())
    worker = Worker(broker, store, subjects, settings, options, reload)
    for stop in (signal.SIGTERM, signal.SIGINT):
        signal.signal(stop, lambda *_: worker.stop())
    start_http(http, worker, broker, store, subjects)
    _tune_interpreter()
    try:
        worker.run()
    except TrisentError as error:
        log.error("stopped", cause=str(error))
        _exit(1)
    except BaseException:
        log.exception("stopped by a fault in trisent; nothing is lost")
        _exit(1)
    log.info("stopped")
    _exit(0)


def _reload(context: click.Context) -> Reload | None:
    if (file := context.meta.get(CONFIG_PATH)) is None or not file.is_file():
        return None  # a pipe can be read only once
    started_with = read_again(context)

    def read() -> Subjects:
        now = read_again(context)
        fresh: Subjects = now.pop("subjects")
        if fixed := [
            k for name in now for k, v in now[name] if v != getattr(started_with[name], k)
        ]:
            log.warning("these settings apply only after a restart", settings=fixed)
        return fresh

    return Reload(file, read)


def _tune_interpreter() -> None:
    # Each batch makes thousands of short-lived objects, and a full collection stalls every job.
    gc.freeze()
    gc.set_threshold(50_000)
    sys.setswitchinterval(0.0005)  # a job that is back from polars or NumPy waits this long


def _exit(code: int) -> NoReturn:
    """Leave at once: a thread may be deep in a solve, or waiting for a broker that is gone."""
    sys.stderr.flush()
    os._exit(code)
