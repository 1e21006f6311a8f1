"""What asking one call at a time and asking in batches have in common."""

from dataclasses import dataclass

from oracle_adapters.llm.endpoint import Endpoint
from oracle_adapters.llm.prompt import Prompt
from oracle_adapters.llm.verdicts import Fault
from oracle_adapters.protocol import Channel


@dataclass(frozen=True)
class Judge:
    endpoint: Endpoint
    channel: Channel
    prompt: Prompt
    max_bad_replies: int

    def giving_up(self, task_id: str, bad_replies: int, last: Fault) -> str:
        replies = "1 reply" if bad_replies == 1 else f"{bad_replies} replies"
        return self.endpoint.quoting(f"task {task_id} got no score in {replies}: {last.reason}", last.said)
