from tests.web.test_report import words

__all__ = ["words"]
