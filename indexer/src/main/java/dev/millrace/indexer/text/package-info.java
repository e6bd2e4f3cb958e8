/**
 * What search means. An event becomes {@link dev.millrace.indexer.text.SearchText}, and what someone types becomes a {@link
 * dev.millrace.indexer.text.ParsedSearch}, both through the same {@code Words}.
 *
 * <p>Each word of a search can be met in several ways: exactly, in another form, as the start of a name. Each way is a
 * {@code Feature} with a weight, and the best that an event has counts. A {@code TextQuery} scores text in memory by them,
 * for live and very recent events. A {@code PreparedQuery} gives the same scores from Lucene's postings, and passes over the
 * documents whose {@code Ceilings} show that they cannot win.
 */
@NullMarked
package dev.millrace.indexer.text;

import org.jspecify.annotations.NullMarked;
