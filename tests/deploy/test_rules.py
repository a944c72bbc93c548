import re

import pytest

from tests.deploy.files import DEPLOY, alerts, dashboards, load, panel_queries, run
from tests.support.data import ROOT
from trisent.metrics.definitions import Metric

EXPRESSIONS = [*alerts().values(), *(expression for *_, expression in panel_queries())]


def test_promtool_accepts_the_configuration():
    output = run("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    assert f"{len(alerts())} rules found" in output


@pytest.mark.full
def test_the_alerts_fire_when_they_should():
    run("promtool", "test", "rules", DEPLOY / "prometheus/alerts_test.yml")


def test_every_alert_is_tested_and_in_the_runbook():
    fired = {
        case["alertname"]
        for test in load("deploy/prometheus/alerts_test.yml")["tests"]
        for case in test["alert_rule_test"]
        if case.get("exp_alerts")
    }
    explained = set(
        re.findall(r"^\| `(Trisent\w+)`", (ROOT / "docs/operate/monitoring.md").read_text(), re.M)
    )
    assert fired == explained == alerts().keys()


def test_queries_use_only_declared_metrics():
    used = set(re.findall(r"trisent_\w+", " ".join(EXPRESSIONS)))
    assert used and used <= {metric.full_name for metric in Metric}


def test_figures_of_the_whole_service_are_merged_with_max():
    merged = r"max(?: by \([\w, ]+\) )?\(\s*(?:rate\()?trisent_\w+"
    for expression in EXPRESSIONS:
        assert not re.search(r"trisent_(?!worker_|collector_)", re.sub(merged, "", expression)), (
            expression
        )


def test_panels_use_the_provisioned_source_and_do_not_overlap():
    (source,) = load("deploy/grafana/provisioning/datasources/prometheus.yml")["datasources"]
    interval = load("deploy/prometheus/prometheus.yml")["global"]["scrape_interval"]
    assert source["jsonData"]["timeInterval"] == interval
    assert len({dashboard["uid"] for dashboard in dashboards()}) == 2
    for panels in (dashboard["panels"] for dashboard in dashboards()):
        assert {panel["datasource"]["uid"] for panel in panels} == {source["uid"]}
        assert len({panel["id"] for panel in panels}) == len(panels)
        cells = [
            (box["x"] + x, box["y"] + y)
            for box in (panel["gridPos"] for panel in panels)
            for x in range(box["w"])
            for y in range(box["h"])
        ]
        assert len(set(cells)) == len(cells) and max(cells)[0] < 24
