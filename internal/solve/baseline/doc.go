// Package baseline has the rivals: optimizers with a learning rate, on the same
// engine as Catalyst so that their passes and seconds compare with its own.
//
// They visit the rows in a fresh order each epoch. An epoch that overflows is undone, and the rate is
// halved. The rates that catalyst.Settings defaults to, and their authors' constants:
//
//	SGD           0.01
//	AdaGrad       0.1     ε = 1e-8
//	Adam          0.001   β = 0.9 and 0.999, ε = 1e-8
//	SOAP          0.003   all β = 0.95, ε = 1e-8; new eigenvectors every 10 steps; linear decay
//	Muon          0.02    β = 0.95; 5 Newton-Schulz steps; linear decay
//	ScheduleFree  0.0025  β = 0.9 and 0.999, ε = 1e-8; no warm-up
//	Prodigy       1       Adam's; d₀ = 1e-6
//
// There is no decoupled weight decay, though SOAP's code defaults to 0.01, since all must minimize the same
// loss. With no budget a decaying rate stays constant. SOAP does not rotate a side longer than 10,000, and one
// of length d takes 4d² numbers. Muon orthogonalizes the last layer too. AdaGrad is written here because that
// of Gorgonia 0.9.18 ignores its rate.
//
// Adam is tested step for step against Gorgonia's, and the others against plain loops. To check them against
// the losses that their authors' code reaches on covtype:
//
//	FOURWD_DATA=folder go test ./benchmarks/internal/rivals -run Authors -authors
package baseline
