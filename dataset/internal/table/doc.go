// Package table reads delimited text. The head of a file gives its separator, shape
// and header, and then each column's role; the whole file settles what a column holds.
//
// # The label
//
// It is the column named label, class or target. In a strict reading it is otherwise the only column
// of text, or the one named y where there is no x, or the last. In a mixed table dates, identifiers and
// free text are passed over, and the guess is the first of these:
//
//  1. The column named y.
//  2. One named like outcome, survived or churn, unless the last has two values and this one is no yes and no.
//  3. A first column of yes and no, where the last has three categories or more, if it is named like passed
//     or the last is not the only text.
//  4. The only column of categories, in a table with no dates and no last column named like price.
//  5. A first column of classes, where the last is a year, an identifier or text with gaps.
//  6. The last.
//
// # Identifiers
//
// They are whole numbers that hardly repeat, under a name such as Id or customer_no; or, with no header, a
// first column that mostly counts up or has nine digits or more. Years and Unix time stay.
//
// # The decimal mark
//
// Where no other number shows it, 1.639 has a point between commas, and also between tabs, bars or spaces if its
// column has no whole number of two or three digits. 1,639 has a comma between semicolons on the same
// condition, and is a whole number after $, £, ¥ or ₹. Any other such file is refused with a question.
package table
