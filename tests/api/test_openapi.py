import re
from collections import defaultdict

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.harness.client import TOKEN, body_of, item_ids
from tests.harness.databases import on_both, on_sqlite
from tests.harness.needs import effort

pytestmark = on_both

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


def document_of(server):
    return body_of(server.api.get(f"{server.url}/openapi.json"))


def quick_to_generate_from(part):
    """Schemathesis folds a length into its pattern, as in [^x]{0,20000}, and compiles that for minutes."""
    if isinstance(part, dict):
        slow = "maxLength" if "pattern" in part else None
        return {name: quick_to_generate_from(value) for name, value in part.items() if name != slow}
    return list(map(quick_to_generate_from, part)) if isinstance(part, list) else part


@on_sqlite
def test_the_document_describes_bodies_and_errors(server):
    document = document_of(server)
    create = document["paths"]["/api/v1/jobs"]["post"]
    assert create["requestBody"]["content"]["application/json"]["schema"] == {"$ref": "#/components/schemas/JobSpec"}
    assert "application/problem+json" in create["responses"]["4XX"]["content"]
    assert set(re.findall(r"#/components/schemas/([\w-]+)", str(document))) == set(document["components"]["schemas"])


def test_every_reply_is_as_the_document_says(start_server):
    # Whatever URL is generated, this server can call nothing.
    server = start_server(allowed_hosts=["nothing.invalid"])
    job_id = server.api.create()
    schema = schemathesis.openapi.from_dict(quick_to_generate_from(document_of(server)))
    operations = [found.ok() for found in schema.get_all_operations()]
    # The job must last until the end.
    for operation in sorted(operations, key=lambda found: (found.method == "delete", found.path.endswith("cancel"))):

        @settings(
            max_examples=effort(3, 100),
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]), st.integers(0, 3))
        def send(case, odds):
            if odds < 3 and "job_id" in (case.path_parameters or {}):
                case.path_parameters["job_id"] = job_id
            headers = {"Authorization": f"Bearer {TOKEN}"}
            case.call_and_validate(base_url=server.url, headers=headers, checks=CHECKS)

        send()


@on_sqlite
def test_a_played_jobs_replies_are_as_the_document_says(server, api):
    """Generated requests seldom get as far as a result, a failure or a worker."""
    operations = schemathesis.openapi.from_dict(document := document_of(server))
    items = [{"id": item, "attributes": {"price": 1.5, "kind": item[-1]}} for item in item_ids(12)]
    job_id = api.create(items=items, rules=["sum(price) <= 9", "per kind <= 1"], algorithm={"name": "greedy"})
    first, *_ = api.next_tasks(job_id, limit=1)
    api.answer(job_id, [{"task_id": first["id"], "failed": "no growth"}])
    api.act(job_id, "invites")
    assert api.play(job_id)["result"]["rule_use"]
    checked = 0
    for path in [path for path, methods in document["paths"].items() if "get" in methods]:
        reply = api.get(server.url + path.format_map(defaultdict(lambda: "json", job_id=job_id, number=1)))
        operations[path]["GET"].validate_response(reply)
        checked += reply.is_success
    assert checked >= 12
