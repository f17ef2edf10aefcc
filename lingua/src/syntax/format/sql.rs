//! The style of SQL. Keywords keep the letter case in which they were written.

use super::layout::{Breaking, INDENT};
use crate::syntax::Rule::{self, *};

/// Nothing for a rule that breaks as Lingua's do.
pub fn breaking(rule: Rule, owner: Rule) -> Option<Breaking> {
    Some(match rule {
        create_table => Breaking::Always,
        table_elements if owner == create_table => Breaking::Always,
        sql_or | sql_and => Breaking::Hanging,
        select_clause | set_clause | group_clause | order_clause | value_row | column_list
        | sql_call | sql_test | sql_sum | sql_product | column => Breaking::Filling,
        _ => return None,
    })
}

/// Whether the part ends what holds it.
pub fn closes(owner: Rule, child: Rule) -> bool {
    matches!(
        (owner, child),
        (_, s_ed | s_commit | s_end) | (table_elements, p_close) | (table_type | all_rows, k_ee)
    )
}

/// The indentation of a part, if SQL lets it start a line.
pub fn offset(owner: Rule, child: Rule) -> Option<usize> {
    match (owner, child) {
        (
            _,
            column | table_constraint | value_rows | set_clause | from_clause | join | where_clause
            | group_clause,
        )
        | (_, having_clause | order_clause | limit_clause | when | otherwise | column_constraint)
        | (insert, select)
        | (create_table, type_expression)
        | (table_type | all_rows, expression)
        | (expanded_row, k_by)
        | (sql_or, s_or)
        | (sql_and, s_and)
        | (sql_sum, sql_additive)
        | (value_rows, value_row) => Some(INDENT),
        (table_type, k_with) => Some(0),
        _ => None,
    }
}

/// Whether no space stands between the two parts. Two minus signs would start a comment.
pub fn is_glued(owner: Rule, previous: Rule, child: Rule) -> bool {
    matches!(
        (owner, previous, child),
        (sql_call | column_type, _, p_open) | (_, sql_sign, sql_operand)
    )
}
