/**
 * The validator's partition state, in two layers. The {@link dev.millrace.validator.ledger.Ledger} consumes the events
 * topic into RocksDB ({@code FactStore}), a little behind the log. {@link dev.millrace.validator.ledger.Books} overlays
 * it in memory with what one partition's validator has written and the ledger has not yet read back. Only what is in
 * the log ever reaches the disk.
 */
@NullMarked
package dev.millrace.validator.ledger;

import org.jspecify.annotations.NullMarked;
