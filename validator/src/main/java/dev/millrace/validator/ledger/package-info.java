/**
 * The judge's memory, in two layers. The {@link dev.millrace.validator.ledger.Ledger} folds the events topic into
 * RocksDB, a little behind. A partition's {@link dev.millrace.validator.ledger.Books} keep what the judge has written
 * and the ledger has not yet read back. Only what is in the log ever reaches the disk.
 */
@NullMarked
package dev.millrace.validator.ledger;

import org.jspecify.annotations.NullMarked;
