"""One chat completion for each call of `send`, so the engine's spacing is the rate limit, and a crash loses little."""

from oracle_adapters.errors import Refused
from oracle_adapters.llm.judge import Judge
from oracle_adapters.llm.verdicts import Fault, read_verdict
from oracle_adapters.protocol import Answer
from oracle_adapters.sets import Task


async def ask(judge: Judge, task: Task, memo: dict[str, int]) -> None:
    """The memo counts the task's bad replies."""
    channel, bad_replies = judge.channel, memo.get(task.id, 0)
    request = judge.prompt.request(task, await channel.cards(task.members()), bad_replies)
    try:
        reply = await judge.endpoint.request("POST", "/chat/completions", json=request)
    except Refused as error:
        raise Refused(f"for task {task.id}, {error}") from error
    outcome, usage = read_verdict(reply.content, judge.prompt.scale)
    await channel.count(usage)
    if not isinstance(outcome, Fault):
        (await channel.answer([Answer(task.id, outcome)])).require_none_rejected()
    elif bad_replies + 1 < judge.max_bad_replies:
        await channel.remember({task.id: bad_replies + 1})
    else:
        await channel.remember({})  # so that a resumed job has all its tries again
        raise Refused(judge.giving_up(task.id, bad_replies + 1, outcome))
