/**
 * Backing up, restoring and verifying. The log is all that a relay is, so a backup is a copy of its two lasting topics,
 * and a restore writes them again without judging anything: today's rules might refuse what yesterday's accepted.
 */
@NullMarked
package dev.millrace.ops.backup;

import org.jspecify.annotations.NullMarked;
