"""`make mutate` is slow, so this keeps its table from falling behind the source between runs."""

from mutation.table import ROOT, mutants


def test_each_check_still_stands_in_the_source_and_names_a_test():
    for mutant in mutants():
        assert mutant.source(ROOT) != (ROOT / mutant.path).read_text(), mutant
        assert mutant.tests(ROOT), mutant
