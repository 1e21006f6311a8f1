"""Limits, well above real use, that keep one request or job from harming the others."""

MAX_ITEMS = 1_000_000
MAX_ID_LENGTH = 256
MAX_LABEL_LENGTH = 500
MAX_TEXT_LENGTH = 20_000
MAX_IMAGE_URL_LENGTH = 100_000
MAX_WORKER_LENGTH = 200
MAX_ATTRIBUTES = 100
"""Of one item."""
MAX_ATTRIBUTE_NAME_LENGTH = 100
MAX_ATTRIBUTE_LENGTH = 500
MAX_RULES = 100
MAX_RULE_ROWS = 10_000
"""A rule with `per` has one for each value."""
MAX_RULE_ENTRIES = 2_000_000
"""The items that each rule speaks of, added up."""
MAX_RULE_DIGITS = 12
"""From the first digit of the largest number that a rule adds up, to the last digit of any."""
MAX_SOLVER_SECONDS = 10
"""To tell whether any set meets a job's rules, and which of them clash."""
MAX_FAILURE_LENGTH = 500
"""A longer reason is cut."""

MAX_KNOWN = 1_000_000
"""Earlier measurements that come with a job."""
MAX_ROUND_TASKS = 10_000_000
MAX_JOB_TASKS = 1_000_000_000
MAX_SCORE = 1e100
"""Sums and squares of scores stay finite."""

MAX_PLATE_TASKS = 10_000
"""In a round that is laid out on plates."""
MAX_LEASE_TASKS = 10_000
MAX_LEASE_SECONDS = 90 * 86400
MAX_SPELLED_ITEMS = 2_000_000
"""Item ids in one lease, delivery or page of tasks. Where the sets are large, it holds fewer tasks."""
MAX_ANSWERS = 50_000
"""In one request."""

MAX_JOB_BYTES = 64 * 2**20
MAX_ANSWERS_BYTES = 8 * 2**20
MAX_REQUEST_BYTES = 2**20
"""For the body of any other request."""
MAX_JSON_LEVELS = 200
"""Set by the parser of request bodies. That of files gives up somewhat later."""
