"""The frame of every report's page: one file, with no script and nothing to fetch."""

import html
from collections.abc import Iterable

from ..base import VERSION

_STYLE = """
@page { size: A4; margin: 16mm }
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #fff; margin: 0 auto;
  max-width: 50rem; padding: 1.5rem 1rem; overflow-wrap: break-word; print-color-adjust: exact }
h1 { font-size: 1.5em; margin: 0 0 .6em }
h1 ~ h1 { margin-top: 2em; break-before: page }
h2 { font-size: 1.1em; margin: 1.6em 0 .5em; border-bottom: 1px solid #c9d1db; break-after: avoid }
p { margin: .5em 0 }
.verdict { padding: .7em 1em; background: #eef2f7; border-left: 5px solid #64748b;
  font-weight: 600 }
.passed { background: #e9f6ec; border-color: #23803f }
.failed { background: #fdeeec; border-color: #c0392b }
.table { overflow-x: auto; margin: .7em 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
table:has(thead) { width: 100% }
th, td { text-align: left; padding: .2em .9em .2em 0; vertical-align: top }
th { border-bottom: 1px solid #1c2430 }
td { border-bottom: 1px solid #e5e9ef }
.number { text-align: right; white-space: nowrap }
figure { margin: .6em 0 }
tr, figure { break-inside: avoid }
footer { margin-top: 2em }
figcaption, footer { color: #556070; font-size: .9em }
svg { overflow: visible; font-size: 12.5px }
.chart { display: block; width: calc(100% - 3em); margin: 0 1.5em }
.bar { display: grid; grid-template-columns: minmax(0, 2fr) 3fr 4.2em; gap: .6em;
  align-items: center }
.bar div { height: .9em; background: #3b82c4 }
@media print { body { font-size: 10pt; max-width: none; padding: 0 } .table { overflow: visible } }
"""


def page(title: str, parts: Iterable[str]) -> str:
    title, body = html.escape(title), "\n".join(parts)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{title}</h1>\n{body}\n<footer>uncertain {VERSION}</footer></body></html>\n"
    )
