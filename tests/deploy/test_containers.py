import json
import re
import shutil
import subprocess
import sys
import tomllib

import click
import pytest
import yaml

from tests.deploy.files import DEPLOY, load, run
from tests.support.data import ROOT
from trisent.cli.main import main
from trisent.local import campaign

COMPOSE = load("docker-compose.yml")["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def options(command):
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            yield from options(command.get_command(None, name))
    yield from (option for option in command.params if isinstance(option, click.Option))


@pytest.fixture(scope="module")
def manifests(tmp_path_factory):
    """With the collector, which the user adds."""
    folder = shutil.copytree(DEPLOY / "kubernetes", tmp_path_factory.mktemp("k8s") / "base")
    listing = folder / "kustomization.yaml"
    listing.write_text(listing.read_text().replace("# - collector.yaml", "- collector.yaml"))
    shutil.copy(folder / "secrets.example.env", folder / "secrets.env")
    built = folder / "built.yaml"
    builder = ("kubectl", "kustomize") if shutil.which("kubectl") else ("kustomize", "build")
    built.write_text(run(*builder, folder))
    return built


def test_hadolint_accepts_the_dockerfile():
    run("hadolint", "Dockerfile")


def test_the_build_is_given_all_that_it_copies():
    copied = re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE)
    admitted = re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(" ".join(copied).split()) == sorted(admitted)
    assert [name for name in admitted if not (ROOT / name).exists()] == []


@pytest.mark.full
def test_the_health_check_tells_a_live_worker_from_a_dead_one(service):
    command = re.search(r"^HEALTHCHECK .*CMD (.+)$", DOCKERFILE.replace("\\\n", ""), re.MULTILINE)
    worker = service.start().wait_until_ready()

    def check():
        arguments, env = json.loads(command[1])[1:], {"TRISENT_HTTP_PORT": str(worker.port)}
        return subprocess.run([sys.executable, *arguments], env=env, capture_output=True).returncode

    assert check() == 0
    worker.kill()
    assert check() == 1


def test_the_compose_file_fits_its_schema():
    run("check-jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml")


def test_compose_publishes_on_loopback_and_mounts_what_exists():
    ports = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)
    assert "ports" not in COMPOSE["worker"], "it could not be scaled"
    mounts = [v.split(":")[0] for service in COMPOSE.values() for v in service.get("volumes", [])]
    assert [name for name in mounts if name[0] == "." and not (ROOT / name).exists()] == []


def test_the_demo_subject_has_the_campaigns_seeds():
    table = tomllib.loads((DEPLOY / "trisent.toml").read_text())["subjects"][campaign.SUBJECT]
    assert table == {"classes": 2} | {side: list(seeds) for side, seeds in campaign.SEEDS.items()}


def test_the_manifests_fit_the_kubernetes_schemas(manifests):
    output = run("kubernetes-validate", "--strict", manifests)
    assert output.count("passed") == len(list(yaml.safe_load_all(manifests.read_text()))) == 8


def test_the_pods_get_their_settings_and_no_others(manifests):
    by_kind = {each["kind"]: each for each in yaml.safe_load_all(manifests.read_text())}
    pod = by_kind["Deployment"]["spec"]["template"]["spec"]
    assert pod["enableServiceLinks"] is False
    secret = pod["containers"][0]["envFrom"][0]["secretRef"]
    assert secret["name"] == by_kind["Secret"]["metadata"]["name"]
    assert pod["volumes"][0]["configMap"]["name"] == by_kind["ConfigMap"]["metadata"]["name"]
    assert not any(by_kind["Secret"]["data"].values()), "no secret has a default"


def test_prometheus_looks_up_the_name_that_the_workers_have(manifests):
    jobs = load("deploy/prometheus/prometheus.yml")["scrape_configs"]
    resources = list(yaml.safe_load_all(manifests.read_text()))
    pods = {
        each["kind"]: each["spec"]["template"]
        for each in resources
        if "template" in each.get("spec", {})
    }
    scraped = [(("trisent", "worker"), "Deployment"), (("collector",), "StatefulSet")]
    for job, (containers, kind) in zip(jobs, scraped, strict=True):
        (name,) = job["dns_sd_configs"][0]["names"]
        for container in containers:
            assert COMPOSE[container]["networks"]["default"]["aliases"] == [name]
        (service,) = [each["spec"] for each in resources if each["metadata"]["name"] == name]
        assert service["clusterIP"] == "None"
        wanted = service["selector"].items()
        assert [k for k, pod in pods.items() if wanted <= pod["metadata"]["labels"].items()] == [
            kind
        ]


def test_the_collectors_cursor_outlasts_its_container(manifests):
    assert "WORKDIR /data" in DOCKERFILE and "cursors:/data" in COMPOSE["collector"]["volumes"]
    resources = yaml.safe_load_all(manifests.read_text())
    (collector,) = [each["spec"] for each in resources if each["kind"] == "StatefulSet"]
    mount = {"name": collector["volumeClaimTemplates"][0]["metadata"]["name"], "mountPath": "/data"}
    assert mount in collector["template"]["spec"]["containers"][0]["volumeMounts"]


def test_every_variable_and_flag_exists():
    known = list(options(main))
    flags = {flag for option in known for flag in option.opts + option.secondary_opts}
    paths = [path for path in DEPLOY.rglob("*") if path.is_file() and path.name != "secrets.env"]
    paths += [ROOT / "docs/operate/monitoring.md", ROOT / "docs/reference/http.md"]
    ours = " ".join([*(path.read_text() for path in paths), *COMPOSE["demo"]["command"]])
    mixed = DOCKERFILE + str(COMPOSE) + (ROOT / "docs/operate/deployment.md").read_text()
    assert set(re.findall(r"TRISENT_\w+", ours + mixed)) <= {option.envvar for option in known}
    assert set(re.findall(r"--[a-z][a-z-]+", re.sub(r".*curl.*", "", ours))) <= flags


@pytest.mark.parametrize("name", ["trisent.toml", "kubernetes/trisent.toml"])
def test_serve_accepts_the_configuration_and_its_examples(name, tmp_path):
    path = tmp_path / "trisent.toml"
    path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[)", "", (DEPLOY / name).read_text()))
    main.get_command(None, "serve").make_context(
        "serve", ["--config", str(path)], parent=click.Context(main)
    )
