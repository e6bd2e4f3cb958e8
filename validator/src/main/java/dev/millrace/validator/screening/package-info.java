/**
 * The checks that depend on more than the event and the log: daily quotas ({@code Quotas}), rate limits
 * ({@code PolicyRates}, {@code RepeatedTexts}) and the operator's write-policy plugin ({@code Plugin}).
 * {@link dev.millrace.validator.screening.Screens} combines them. They run last, so that none is spent on a duplicate
 * or on an event that another rule refuses.
 */
@NullMarked
package dev.millrace.validator.screening;

import org.jspecify.annotations.NullMarked;
