"""One chat completion for each call of `send`, so the engine's spacing is the rate limit, and a crash loses little."""

from typing import Any, NoReturn

from oracle_adapters.errors import Refused
from oracle_adapters.llm.endpoint import SetRefused
from oracle_adapters.llm.judge import Judge
from oracle_adapters.llm.prompt_length import may_have_been_cut, was_cut
from oracle_adapters.llm.verdicts import Fault, as_answer, read_verdict
from oracle_adapters.protocol import Answer
from oracle_adapters.sets import Task


async def ask(judge: Judge, task: Task, memo: dict[str, int]) -> None:
    """The memo counts the task's bad replies."""
    if answer := await _answer(judge, task, bad_replies := memo.get(task.id, 0)):
        (await judge.channel.answer([answer])).require_none_rejected()
    else:
        await judge.channel.remember({task.id: bad_replies + 1})


async def _answer(judge: Judge, task: Task, bad_replies: int) -> Answer | None:
    """None if the task is to be asked again."""
    request = judge.prompt.request(task, await judge.cards(task.members()), bad_replies)
    try:
        reply = await judge.endpoint.complete(request)
    except SetRefused as error:
        return Answer(task.id, None, failed=str(error))
    except Refused as error:
        raise Refused(f"for task {task.id}, {error}") from error
    outcome, usage = read_verdict(reply.content, judge.prompt.scale)
    await judge.channel.count(usage)
    await _check_reply_length(judge, request, usage["completion_tokens"])
    if judge.check_prompt_length:
        tokens = usage["prompt_tokens"]
        if was_cut(request, tokens) or (bad_replies and may_have_been_cut(tokens)):
            await _give_up(
                judge,
                f"the model saw only {tokens:,} tokens of the prompt for task {task.id}, so its score was not used; "
                "give it a longer context (for Ollama, OLLAMA_CONTEXT_LENGTH), or, if the endpoint only counts "
                "wrongly, set check_prompt_length to false",
            )
        if may_have_been_cut(tokens):
            return None
    if not isinstance(outcome, Fault):
        return as_answer(task.id, outcome)
    if bad_replies + 1 < judge.max_bad_replies:
        return None
    if not outcome.is_about_the_set:
        await _give_up(judge, judge.giving_up(task.id, bad_replies + 1, outcome))
    return judge.failure(task.id, outcome)


async def _check_reply_length(judge: Judge, request: dict[str, Any], tokens: int) -> None:
    if "max_tokens" not in request and tokens > request.get("max_completion_tokens", tokens):
        await judge.channel.flag(
            f"A reply took {tokens:,} tokens, so the endpoint ignores max_completion_tokens. Set max_tokens."
        )


async def _give_up(judge: Judge, reason: str) -> NoReturn:
    await judge.channel.remember({})  # so that a resumed job has all its tries again
    raise Refused(reason)
