"""A result as a notebook shows it: a table of the items, beside a chart of the best score by round."""

from typing import Any

from jinja2 import Template

from roundwise.engine.reports.progress import Point
from roundwise.web.admin.chart import chart

_MOST_ROWS = 60

# Styles are inline, since notebooks drop style sheets. `currentColor` suits light and dark themes.
_RESULT: Template = Template(
    """
<p>{{ summary }}</p>
{% for warning in warnings %}<p><strong>Warning:</strong> {{ warning }}</p>{% endfor %}
<div style="display: flex; flex-wrap: wrap; gap: 24px; align-items: flex-start">
  <table style="margin: 0">
    <thead><tr><th style="text-align: left">Chosen items</th></tr></thead>
    {% for item in items[:most] %}<tr><td style="text-align: left">{{ item }}</td></tr>{% endfor %}
    {% if items[most:] %}<tr><td style="text-align: left">and {{ items[most:] | length }} more</td></tr>{% endif %}
  </table>
  {% if chart %}
  <svg width="400" height="210" role="img" aria-label="Best score by round" font-size="12" fill="currentColor">
    <text x="60" y="14" font-weight="bold">Best score by round</text>
    <svg x="60" y="32" width="325" height="150" overflow="visible" style="overflow: visible">
      {% for tick in chart.values %}
      <line x2="100%" y1="{{ tick.at }}%" y2="{{ tick.at }}%" stroke="currentColor" opacity="0.15"/>
      <text x="-10" y="{{ tick.at }}%" dy="4" text-anchor="end">{{ tick.label }}</text>
      {% endfor %}
      {% for tick in chart.rounds %}
      <text x="{{ tick.at }}%" y="100%" dy="20" text-anchor="middle">{{ tick.label }}</text>
      {% endfor %}
      {% for dot in chart.best %}
      {% set before = loop.previtem or dot %}
      <line x1="{{ before.x }}%" y1="{{ before.y }}%" x2="{{ dot.x }}%" y2="{{ dot.y }}%"
        stroke="#3b82c4" stroke-width="2"/>
      <circle cx="{{ dot.x }}%" cy="{{ dot.y }}%" r="3" fill="#3b82c4"/>
      {% endfor %}
    </svg>
  </svg>
  {% endif %}
</div>
""",
    autoescape=True,
)


def result_as_html(items: list[Any], summary: str, warnings: list[str], best_by_round: dict[int, float]) -> str:
    drawn = chart([Point(number, value, None) for number, value in best_by_round.items()])
    return _RESULT.render(items=[*map(str, items)], most=_MOST_ROWS, summary=summary, warnings=warnings, chart=drawn)
