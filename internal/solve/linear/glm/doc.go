// Package glm is the default schedule for a generalized linear model of sparse rows:
// a logistic, softmax or squared loss, under an elastic net. No step touches a weight
// whose feature is zero.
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
//
// MISO keeps a slope αᵢ for each row, and its point is
//
//	wⱼ = (κⱼ·centerⱼ − (1/n)·Σ αᵢ·xᵢⱼ) / (λ + κⱼ),
//
// so a new slope moves only the weights of its own row. Each epoch is one subproblem. κ is zero where λ
// alone makes the rows' steps well conditioned. Otherwise it follows each feature's size, and grows
// fourfold after an answer that is no better. Under early stopping it starts large, so that the run passes
// through simple models first.
//
// With L1 most weights are zero, so the working set is the others and those whose slope is near the
// penalty. A full gradient renews it. A visit to a column counts as its share of the non-zeros of a pass,
// or half that if it only reads the slope.
//
// The losses are recognised by their slopes, so it does not matter how a graph spells them. A run that is
// cancelled measures its unfinished iteration, at one pass that is not counted; its checkpoint holds the
// iteration before.
package glm
