"""What asking one call at a time and asking in batches have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from oracle_adapters.llm.endpoint import Endpoint
from oracle_adapters.llm.images import with_image_data
from oracle_adapters.llm.prompt import Prompt
from oracle_adapters.llm.verdicts import Fault
from oracle_adapters.protocol import Answer, Card, Channel


@dataclass(frozen=True)
class Judge:
    endpoint: Endpoint
    channel: Channel
    prompt: Prompt
    max_bad_replies: int
    inline_images: bool = False
    check_prompt_length: bool = True

    async def cards(self, items: Sequence[int]) -> dict[int, Card]:
        cards = await self.channel.cards(items)
        if not (self.prompt.images and self.inline_images):
            return cards
        return {item: await with_image_data(card, self.channel.http) for item, card in cards.items()}

    def failure(self, task_id: str, last: Fault) -> Answer:
        return Answer(task_id, None, failed=self.endpoint.quoting(last.reason, last.said))

    def giving_up(self, task_id: str, bad_replies: int, last: Fault) -> str:
        replies = "1 reply" if bad_replies == 1 else f"{bad_replies} replies"
        return self.endpoint.quoting(f"task {task_id} got no score in {replies}: {last.reason}", last.said)
