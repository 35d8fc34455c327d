// Package glm is the default schedule for a generalized linear model of sparse rows:
// a logistic, softmax or squared loss, under an elastic net. No step touches a weight
// whose feature is zero. docs/linear.md gives the reasons.
//
//	Scheme  the outer loop, which measures each answer and keeps the better point
//	losses  finds the link, and each row's member of its family
//	link    a family of losses
//
// A smooth problem is solved a row at a time:
//
//	miso    Catalyst around ascent on the dual
//	pulls   its κ term and its extrapolation
//
// One with L1 is solved a column at a time:
//
//	newton   proximal Newton steps, by coordinate descent on a working set
//	columns  the features of that set, by column
package glm
