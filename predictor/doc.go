// Package predictor saves, loads and applies trained models. These are the
// files that "fourwd train --out" writes and "fourwd predict" reads.
//
// # The file
//
// A model is one JSON object with format ("fourwd-model"), version, sha256 and model. The checksum is of
// model with sorted keys, shortest numbers and no white space. The file is replaced atomically, and a damaged
// or newer one is refused. A model of data that was read under dataset.Options.Faithful has version 3. Of
// the others, one with an encoder or packed lists has version 2, and the rest version 1. The keys of model:
//
//   - task, hidden, outputs, activation, bias: the network.
//   - layout: the training file's format, number of features, column names and label column. Version 2 adds
//     columns, with each one's kind, categories and day_first. Version 3 adds faithful, notation and
//     numeric_label, and a column's month_first and unit.
//   - encoder: for each feature, the indices of its categories that have an input, or its shift, fill, range
//     and cycles; and whether it has an indicator. Version 3 adds keeps_far and clamp.
//   - target: classes, negative first, and rest if the negative is every other label; or a regression's mean
//     and deviation.
//   - scale, offset, factor: under standard and minmax, an input becomes (x − offset)·factor.
//   - weights: for each layer, the row-major inputs × outputs matrix, and then any biases.
//   - packed: for sparse rows or over 16,384 inputs, offset, factor and weights in place of those keys. Each has
//     runs, unsigned varints that count zeros and other numbers in turn, and values, those others as
//     little-endian floats of so many bits. used lists the features that are inputs, as varints of the gap
//     before each. Bytes are in base64.
package predictor
