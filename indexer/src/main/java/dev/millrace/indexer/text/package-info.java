/**
 * What search means. An event becomes {@link dev.millrace.indexer.text.SearchText}, and a query becomes a {@link
 * dev.millrace.indexer.text.Search}, both through the same {@code Words}. A search can score such text directly, for
 * live and very recent events, or turn itself into a Lucene query that gives the same scores.
 */
@NullMarked
package dev.millrace.indexer.text;

import org.jspecify.annotations.NullMarked;
