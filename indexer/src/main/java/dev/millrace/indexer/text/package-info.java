/**
 * Text analysis, the NIP-50 search syntax, and text scoring.
 *
 * <p>An event becomes a {@link dev.millrace.indexer.text.SearchText}, and {@code SearchSyntax} turns what someone types
 * into a {@link dev.millrace.indexer.text.ParsedSearch}. Both use the same {@code WordTokenizer}.
 *
 * <p>Each word of a search becomes a {@code SearchClause}, which can match in several ways: exactly, by its stem, as
 * the start of a name. Each way is an {@code Alternative} with a weight, and the best one that matches counts. A
 * {@code TextQuery} scores text in memory, for live and buffered events. A {@code PreparedQuery} gives the same scores
 * from Lucene's postings, and skips the documents whose {@code UpperBounds} show that they are not competitive.
 *
 * <p>For an erasure, {@code Search.exact} first rewrites the search to match only its exact words.
 */
@NullMarked
package dev.millrace.indexer.text;

import org.jspecify.annotations.NullMarked;
