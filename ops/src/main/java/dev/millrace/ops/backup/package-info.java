/**
 * Backing up, restoring and verifying. The log is the relay's source of truth, so a
 * {@link dev.millrace.ops.backup.BackupFile} is a copy of {@code events} and {@code control}, plus the blobs.
 * {@link dev.millrace.ops.backup.LogRestorer} writes the topics again without validating, since the current rules might
 * refuse what earlier ones accepted. {@link dev.millrace.ops.backup.LogVerifier} compares the log with the index.
 */
@NullMarked
package dev.millrace.ops.backup;

import org.jspecify.annotations.NullMarked;
