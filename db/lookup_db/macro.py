"""The `exact_pvalue` macro.

DuckDB pastes a macro's arguments into its body, where any inner table, alias or column would
capture an analyst's name of the same spelling and give a wrong answer in silence. So every inner
name starts with `_xl_`, and the stored columns are renamed by position before they are used.
"""

from collections.abc import Sequence

from sqlalchemy import Table

from lookup_db import schema
from lookup_db.connection import literal
from lookup_db.layout import Convention

MACRO = "exact_pvalue"
_ALTERNATIVES = "'less', 'greater', 'two-sided'"


def macro_statement(
    conventions: Sequence[Convention], catalogue: str, fallback: str | None = None
) -> str:
    """`fallback` names a function of the same arguments, called where the file has no answer."""
    tests = ", ".join(literal(each.test) for each in conventions)
    answer = _lookup(conventions, catalogue)
    if fallback:
        answer = f"coalesce({answer}, {fallback}(test, sizes, statistic, alternative))"
    return f"""CREATE MACRO {MACRO}(test, sizes, statistic, alternative := NULL) AS CASE
        WHEN {_unknown("test", tests)}
        WHEN {_unknown("alternative", _ALTERNATIVES)}
        ELSE {answer} END"""


def _unknown(parameter: str, valid: str) -> str:
    message = f"concat('unknown {parameter} ', {parameter}, '. Choose from: ', {literal(valid)})"
    return f"{parameter} NOT IN ({valid}) THEN error({message})"


def _lookup(conventions: Sequence[Convention], catalogue: str) -> str:
    def renamed(table: Table, alias: str) -> str:
        columns = ", ".join(f"_xl_{alias}_{column.name}" for column in table.columns)
        return f"{catalogue}{table.name} AS _xl_{alias}({columns})"

    ordered = ", ".join(literal(each.test) for each in conventions if not each.symmetric)
    defaults = " ".join(
        f"WHEN {literal(each.test)} THEN {literal(each.default_alternative)}"
        for each in conventions
    )
    # The WHERE turns count(*) or a window function as an argument into an error. In the select
    # list alone it would count the one row of this subquery.
    question = f"""
        SELECT test AS _xl_test, statistic AS _xl_x,
            CASE WHEN test IN ({ordered}) THEN sizes
                WHEN len(sizes) <> 2 THEN list_sort(sizes)
                WHEN sizes[1] > sizes[2] THEN [sizes[2], sizes[1]] ELSE sizes END AS _xl_sizes,
            coalesce(alternative, CASE test {defaults} END) AS _xl_side
        WHERE statistic IS NOT NULL AND sizes IS NOT NULL"""
    # _xl_gt is P(X > the point). Large points do not store it, and name the row that does.
    # No argument may appear here: one that is a column would be crossed with every point.
    points = f"""
        SELECT _xl_s_id AS _xl_id, _xl_s_statistic AS _xl_point,
            (_xl_s_below + _xl_s_count)::DOUBLE / _xl_s_total AS _xl_le,
            (_xl_s_total - _xl_s_below)::DOUBLE / _xl_s_total AS _xl_ge,
            nullif(_xl_s_total - _xl_s_below - _xl_s_count, 0)::DOUBLE / _xl_s_total AS _xl_gt,
            NULL::BIGINT AS _xl_following
        FROM {renamed(schema.small_points, "s")}
        UNION ALL
        SELECT _xl_l_id, _xl_l_statistic, _xl_l_p_le, _xl_l_p_ge, NULL, _xl_l_following
        FROM {renamed(schema.large_points, "l")}"""
    at_least = "CASE WHEN _xl_x = _xl_point THEN _xl_ge ELSE coalesce(_xl_gt, _xl_n_p_ge) END"
    return f"""(
        SELECT CASE WHEN {at_least} IS NULL THEN NULL
            WHEN _xl_side = 'less' THEN _xl_le
            WHEN _xl_side = 'greater' THEN {at_least}
            ELSE least(1, 2 * _xl_le, 2 * {at_least}) END
        FROM ({question}) AS _xl_question
        JOIN {renamed(schema.configurations, "c")}
            ON _xl_c_test = _xl_test AND _xl_c_sizes = _xl_sizes
        ASOF JOIN ({points}) AS _xl_points ON _xl_id = _xl_c_id AND _xl_x >= _xl_point
        LEFT JOIN {renamed(schema.large_points, "n")} ON _xl_n_id = _xl_id
            AND _xl_n_statistic = CASE WHEN _xl_x > _xl_point THEN _xl_following END)"""
