/**
 * What a reader asks for ({@link dev.millrace.schemas.filter.Filter}) and what a reader may see ({@link
 * dev.millrace.schemas.filter.Visibility}). The second is written in terms of the first, so whatever can evaluate a
 * filter applies the visibility rule with the same code.
 */
@NullMarked
package dev.millrace.schemas.filter;

import org.jspecify.annotations.NullMarked;
