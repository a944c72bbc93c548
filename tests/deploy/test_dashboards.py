"""A real Prometheus scrapes two workers, and is asked what Grafana would ask."""

import math
import re
import signal
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import httpx
import pytest
import yaml

from tests.deploy.files import DEPLOY, alerts, dashboards, load, panel_queries, run, tool
from tests.support.service import Service, eventually
from tests.support.streams import stream
from trisent.local.server import Process, free_port
from trisent.metrics.definitions import Metric

TWEETS = stream(days=4, per_day=60, subjects=("tram", "other"))


def prometheus_command(directory, workers, port):
    """The shipped configuration, made quicker, and with the workers listed instead of looked up."""
    config = load("deploy/prometheus/prometheus.yml")
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    (job,) = [job for job in config["scrape_configs"] if job["job_name"] == "trisent"]
    config["scrape_configs"] = [job]
    del job["dns_sd_configs"]
    job["static_configs"] = [{"targets": [f"127.0.0.1:{worker.port}" for worker in workers]}]
    (directory / "prometheus.yml").write_text(yaml.safe_dump(config))
    return [
        tool("prometheus"),
        f"--config.file={directory / 'prometheus.yml'}",
        f"--storage.tsdb.path={directory / 'data'}",
        f"--web.listen-address=127.0.0.1:{port}",
    ]


@pytest.fixture(scope="module")
def watched(kafka_address, redis_url, tmp_path_factory):
    """Three closed days and an open one."""
    directory, port = tmp_path_factory.mktemp("prometheus"), free_port()
    with ExitStack() as cleanup:
        service = Service(kafka_address, redis_url, directory, partitions=1)
        cleanup.callback(service.close)
        service.send([b"{broken", {"limit": {"track": 5}}, *TWEETS])
        workers = [service.start(), service.start()]
        prometheus = Process(prometheus_command(directory, workers, port), directory / "log")
        cleanup.callback(prometheus.end, signal.SIGKILL)
        url = f"http://127.0.0.1:{port}/api/v1"
        http = cleanup.enter_context(httpx.Client(base_url=url, timeout=60, trust_env=False))

        def ask(expression):
            assert prometheus.running, prometheus.output()
            query = expression.replace("$subject", "tram").replace("$__rate_interval", "1m")
            query = query.replace("$label", ".*")
            with suppress(httpx.ConnectError):
                answer = http.get("/query", params={"query": query})
                if answer.status_code != 503:  # as it is while starting
                    assert answer.is_success, answer.text
                    return answer.json()["data"]["result"]
            return []

        service.wait_for("windows", 6)
        eventually(lambda: ask("count(trisent_window_closed_timestamp_seconds) == 4"), "scrapes")
        eventually(lambda: ask("min(trisent_windows_closed_total) == 6"), "the last close")
        yield SimpleNamespace(ask=ask, http=http, workers=workers)


@pytest.mark.full
def test_every_panel_has_data(watched):
    for title, legend, expression in panel_queries():
        series = eventually(lambda e=expression: watched.ask(e), f"data in {title!r}", 30)
        for each in series:
            assert math.isfinite(float(each["value"][1])), title
            assert set(re.findall(r"{{(\w+)}}", legend)) <= each["metric"].keys(), title


@pytest.mark.full
def test_the_subject_menu_lists_the_subjects(watched):
    menus = [menu for dashboard in dashboards() for menu in dashboard["templating"]["list"]]
    (menu,) = [menu for menu in menus if menu["name"] == "subject"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", menu["query"]).groups()
    answer = watched.http.get(f"/label/{label}/values", params={"match[]": metric})
    assert answer.json()["data"] == ["other", "tram"]


@pytest.mark.full
def test_every_alert_is_evaluated(watched):
    def healthy():
        (group,) = watched.http.get("/rules").json()["data"]["groups"]
        return {rule["name"] for rule in group["rules"] if rule["health"] == "ok"}

    eventually(lambda: healthy() == alerts().keys(), "every rule to be evaluated", 30)


@pytest.mark.full
def test_every_metric_is_served_by_prometheus_conventions(watched):
    text = watched.workers[0].get("/metrics")[1]
    run("promtool", "check", "metrics", stdin=text)
    served = set(re.findall(r"^trisent_\w+", text, re.MULTILINE))
    assert served == {metric.full_name for metric in Metric if "COLLECTOR" not in metric.name}


@pytest.mark.full
def test_figures_are_the_same_with_two_workers_and_with_one(watched):
    def shown(title):
        (expression,) = [expression for name, _, expression in panel_queries() if name == title]
        return sum(float(each["value"][1]) for each in watched.ask(expression))

    for ready in (2, 1):
        eventually(lambda n=ready: shown("Workers ready") == n, f"{ready} ready")
        assert (shown("Tweets scored"), shown("Windows closed"), shown("Tweets")) == (180, 6, 30)
        assert shown("Share of people") == pytest.approx(1)
        watched.workers[1].kill()
