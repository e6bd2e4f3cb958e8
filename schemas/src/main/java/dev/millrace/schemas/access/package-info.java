/**
 * Access control. The operator's decisions are plain entries on the control topic: settings
 * ({@link dev.millrace.schemas.access.AccessRules}), moderation lists ({@link dev.millrace.schemas.access.Register})
 * and a {@link dev.millrace.schemas.access.Policy}.
 *
 * <p>{@link dev.millrace.schemas.access.Permissions} is derived from them once for each change, so that the validator
 * and every read path consult the same object, at the cost of a few look-ups.
 * {@link dev.millrace.schemas.access.WriteAccess} applies the write mode to an event.
 */
@NullMarked
package dev.millrace.schemas.access;

import org.jspecify.annotations.NullMarked;
