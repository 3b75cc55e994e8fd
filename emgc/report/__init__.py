"""The HTML pages of `build`, `eval` and `search`: each is one file, with no scripts, that works offline."""

from emgc.report.build import FILE_NAME, build_page
from emgc.report.page import is_replaceable, save_page
from emgc.report.search import search_page
from emgc.report.sweep import evaluation_page

__all__ = ["FILE_NAME", "build_page", "evaluation_page", "is_replaceable", "save_page", "search_page"]
