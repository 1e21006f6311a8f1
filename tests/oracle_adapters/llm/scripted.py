"""An OpenAI-compatible API on loopback, with files and batches, that misbehaves as a test says."""

import json
from itertools import count

import httpx

from tests.harness.endpoints import Endpoint
from tests.oracle_adapters.played import covered

KEY = "sk-a-key-for-tests"


def names_in(request):
    content = request["messages"][1]["content"]
    return [item["name"] for item in json.loads(content if isinstance(content, str) else content[0]["text"])["items"]]


def completion(content, finish_reason="stop", **message):
    choice = {"message": {"role": "assistant", "content": content, **message}, "finish_reason": finish_reason}
    return {"choices": [choice], "usage": {"prompt_tokens": 100, "completion_tokens": 7, "total_tokens": 107}}


def judge_well(request):
    return httpx.Response(200, json=completion(json.dumps({"score": covered(names_in(request))})))


def error(status, message, code=None, **options):
    return httpx.Response(status, json={"error": {"message": message, "code": code}}, **options)


class ScriptedModel(Endpoint):
    def __init__(self):
        super().__init__(self.serve)
        self.settings = {"llm_url": f"{self.url}/v1/", "llm_api_key": KEY, "llm_model": "a-model"}
        self.judge = judge_well
        """Takes a chat request, and gives the reply."""
        self.on_poll = self.end
        """Takes a running batch that is being asked about."""
        self.judged, self.files, self.batches = [], {}, []
        self._clock = count(1)

    def serve(self, request):
        url = httpx.URL(request.path)
        if request.headers.get("authorization") != f"Bearer {KEY}":
            return error(401, f"Incorrect API key: {request.headers.get('authorization')}")
        match request.method, *url.path.removeprefix("/v1/").split("/"):
            case "POST", "chat", "completions":
                return self._judge(request.json)
            case "POST", "files":
                assert b'name="purpose"\r\n\r\nbatch\r\n' in request.body
                lines = [json.loads(line) for line in request.body.splitlines() if line.startswith(b"{")]
                return httpx.Response(200, json={"id": self._store(lines), "created_at": next(self._clock)})
            case "GET", "files", name, "content" if name in self.files:
                return httpx.Response(200, text="\n".join(map(json.dumps, self.files[name])))
            case "POST", "batches":
                assert (request.json["endpoint"], request.json["completion_window"]) == ("/v1/chat/completions", "24h")
                return httpx.Response(200, json=self.add_batch(**request.json))
            case "GET", "batches":
                end = int(url.params.get("after", len(self.batches)))
                return httpx.Response(200, json={"data": self.batches[:end][::-1][:2], "has_more": end > 2})
            case "GET", "batches", number:
                if (batch := self.batches[int(number)])["status"] == "in_progress":
                    self.on_poll(batch)
                return httpx.Response(200, json=batch)
            case "POST", "batches", number, "cancel":
                self.batches[int(number)]["status"] = "cancelling"
                return httpx.Response(200, json=self.batches[int(number)])
        return error(404, "No such thing.")

    def add_batch(self, **fields):
        batch = {"id": str(len(self.batches)), "status": "in_progress", "created_at": next(self._clock), **fields}
        self.batches.append(batch)
        return batch

    def requests_in(self, batch):
        return self.files[batch["input_file_id"]]

    def end(self, batch, status="completed", served=None):
        """Serves the batch's first requests, by default all, and lists the results backwards."""
        output, errors = [], []
        for position, line in enumerate(self.requests_in(batch)):
            result = {"custom_id": line["custom_id"], "response": None, "error": None}
            if served is None or position < served:
                reply = self._judge(line["body"])
                result["response"] = {"status_code": reply.status_code, "body": reply.json()}
                (output if reply.is_success else errors).insert(0, result)
            elif status == "expired":
                errors.insert(0, result | {"error": {"code": "batch_expired", "message": "Out of time."}})
        batch.update(status=status, output_file_id=self._store(output), error_file_id=self._store(errors))

    def _judge(self, request):
        self.judged.append(request)
        return self.judge(request)

    def _store(self, lines):
        if not lines:
            return None
        self.files[name := f"file-{next(self._clock)}"] = lines
        return name
