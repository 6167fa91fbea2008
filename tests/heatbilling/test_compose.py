"""No test needs a Docker engine: the file is checked, and its commands run as plain processes."""

import re
import shelve
import subprocess
import sys
import tomllib
from datetime import timedelta

import pytest
from celery.beat import PersistentScheduler

from tests.processes import Installation, compose_file, postgres_database, redis_server, wait_until
from tests.support import ROOT


@pytest.mark.slow
def test_the_compose_file_follows_the_specification():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    subprocess.run([sys.executable, *check, ROOT / "docker-compose.yml"], check=True)


def test_no_service_has_a_default_secret_or_an_open_port_and_each_is_watched():
    for name, service in compose_file()["services"].items():
        for variable, value in service.get("environment", {}).items():
            if re.search("PASSWORD|SECRET|TOKEN", variable):
                assert re.fullmatch(r"\$\{\w+(:\?.*|:-)\}", value)
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        assert "healthcheck" in service or name == "init"


def test_the_image_is_built_from_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    assert {f"!{name}" for name in packages} <= set((ROOT / ".dockerignore").read_text().split())


def let_beat_have_slept(installation, days):
    from heatbilling.celery import app

    path = str(installation.home / "beat-schedule")
    PersistentScheduler(app, schedule_filename=path).close()
    with shelve.open(path, writeback=True) as schedule:
        schedule["entries"]["nightly"].last_run_at -= timedelta(days=days)


@pytest.mark.slow
@pytest.mark.postgres
@pytest.mark.redis
def test_the_services_start_and_beat_makes_up_for_a_missed_night(tmp_path):
    with postgres_database() as database, redis_server(tmp_path) as broker:
        product = Installation(
            tmp_path,
            DATABASE_URL=database,
            REDIS_URL=broker,
            HEATBILLING_REPORT_TO="office@example.org",
        )
        with product.service("init") as init:
            assert init.wait() == 0
        assert not product.is_healthy("web")
        let_beat_have_slept(product, days=7)
        with product.service("web"), product.service("worker"), product.service("beat"):
            outbox = product.home / "outbox"
            [mail] = wait_until(lambda: list(outbox.glob("*.eml")), "the nightly report")
            for name in ("web", "worker", "beat"):
                wait_until(lambda name=name: product.is_healthy(name), name)
        assert "office@example.org" in mail.read_text()
        [(steps,)] = product.query("SELECT steps FROM nightly_nightlyrun")
        assert "verify" in [step["name"] for step in steps]
        assert "failed" not in [line["status"] for step in steps for line in step["lines"]]
    assert not product.is_healthy("beat")
