/**
 * Who may do what. The operator's decisions are plain entries on the control topic: settings ({@link
 * dev.millrace.schemas.access.AccessRules}), lists ({@link dev.millrace.schemas.access.Register}) and a {@link
 * dev.millrace.schemas.access.Policy}. {@link dev.millrace.schemas.access.Permissions} is what follows from them,
 * worked out once for each change, so that the validator and every read path ask the same object and pay a few
 * look-ups.
 */
@NullMarked
package dev.millrace.schemas.access;

import org.jspecify.annotations.NullMarked;
