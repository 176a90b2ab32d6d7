import sys

import pytest
import requests

from tests.processes import MAIN, answers, free_port, started

pytestmark = pytest.mark.slow


def test_the_ui_opens_on_the_runs_table(sweep, page):
    sweep("ga=1,2")
    port = free_port()
    with started(sys.executable, "-c", MAIN, "ui", "--no-browser", "--port", str(port)) as ui:
        try:
            next(line for line in ui.stdout if line.startswith("Starting"))
            words, address = ui.stdout.readline().strip().rsplit(" ", 1)
            assert words == "The runs table is at"  # with no warning before it
            page.context.set_offline(False)
            page.route(lambda url: not url.startswith(f"http://127.0.0.1:{port}/"), lambda route: route.abort())
            page.set_viewport_size({"width": 2400, "height": 800})
            page.goto(address)
            page.get_by_text("demo GA-1 list").first.wait_for(timeout=90_000)
            page.get_by_role("columnheader", name="best_cost").first.wait_for()
            page.get_by_text("demo GA-1 list").first.click()
            page.get_by_role("tab", name="Model metrics").wait_for()
            assert page.get_by_text("Model registry").is_visible()  # which the GenAI view lacks
            # A page elsewhere could reach it under a name of its own.
            api = f"http://127.0.0.1:{port}/api/2.0/mlflow/experiments/get?experiment_id=0"
            statuses = [
                requests.get(api, headers={"Host": host}, timeout=30).status_code
                for host in ("localhost", "other.example")
            ]
            assert statuses == [200, 403]
        finally:
            ui.terminate()
            ui.wait(30)
    assert not answers(f"http://127.0.0.1:{port}")
