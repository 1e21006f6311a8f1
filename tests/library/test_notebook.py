"""The library in a real Jupyter kernel."""

import os

from jupyter_client import KernelManager

CELL = """
import roundwise, time
asked = []
def score(items):
    if len(asked) == 4 and is_first_try:
        time.sleep(1)  # the bar is drawn between two calls
    if len(asked) == 6 and is_first_try:
        print("stuck", flush=True)
        time.sleep(600)
    asked.append(frozenset(items))
    return sum(items)
def select():
    return roundwise.select(range(12), score, k=2, database="jobs.db", name="cell", progress=True)
is_first_try = True
select()
"""


def test_a_cell_shows_progress_is_interrupted_resumes_and_shows_a_chart(tmp_path, monkeypatch):
    for setting in ("JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(setting, os.fspath(tmp_path))
    kernel = KernelManager()
    kernel.start_kernel(cwd=tmp_path)
    client = kernel.client()

    def run(code):
        outputs = []

        def note(message):
            outputs.append(message["content"])
            if "stuck" in message["content"].get("text", ""):
                kernel.interrupt_kernel()

        return client.execute_interactive(code, output_hook=note, timeout=120, stop_on_error=False)["content"], outputs

    try:
        client.start_channels()
        client.wait_for_ready(120)
        reply, outputs = run(CELL)
        assert reply["ename"] == "KeyboardInterrupt"
        assert any("Round 1" in output.get("text", "") for output in outputs)
        reply, outputs = run("is_first_try = False\nresult = select()\nassert len(asked) == result.tasks\nresult")
        assert reply["status"] == "ok", reply
        [shown] = [output["data"] for output in outputs if "data" in output]
        assert "value=21.0" in shown["text/plain"]
        assert "<svg" in shown["text/html"]
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
