"""What can be checked in the real chapters without running them."""

import re
from pathlib import Path

import pytest

from wdebook.export import notebook

ROOT = Path(__file__).parents[2]
CHAPTERS = sorted((ROOT / "chapters").glob("*.md"))


def test_every_chapter_is_in_the_table_of_contents():
    listed = re.findall(r"chapters/([\w-]+)", (ROOT / "_toc.yml").read_text())
    assert sorted(listed) == sorted(chapter.stem for chapter in CHAPTERS)


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.stem)
def test_a_chapter_exports_as_plain_markdown(chapter):
    source = chapter.read_text(encoding="utf-8")
    values = ["1"] * source.count("{eval}`")
    for solutions in (True, False):
        cells = notebook(chapter, values, solutions=solutions).cells
        prose = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
        assert not re.findall(
            r"\{[\w:-]+\}`|(?:```|:::)\{.*|^:[\w-]+:.*|\]\([\w-]+\.md", prose, re.M
        )
        assert prose.count("**Solution**") == solutions * source.count("{solution-start}")
    assert sum(c.source == "# Your answer" for c in cells) == source.count("{solution-start}")
