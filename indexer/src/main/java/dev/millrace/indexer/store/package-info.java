/**
 * The Lucene index of events, and the queries on it. Start with {@code Index} for writes and {@code IndexSnapshot} for
 * reads. Each section below begins with its own entry point.
 *
 * <p>A Lucene refresh takes milliseconds, and an event must be readable when its OK is sent. So an {@code Index}
 * buffers its latest changes in memory, and flushes them to Lucene about once a second. An {@code IndexView} is a point
 * in time: Lucene's segments, less the documents that buffered changes have overwritten, plus the buffered events.
 *
 * <h2>Writing</h2>
 *
 * <p>{@code Index} applies each {@code Change} and records its {@code Progress} in the log.
 *
 * <ul>
 *   <li>Buffer and flush: {@code BufferedChange}, {@code DocumentAnalyzer}, {@code LuceneFiles},
 *       {@code FlushedSegments}, {@code AdjacentMergePolicy}.
 *   <li>Document format: {@code DocumentLayout}, {@code DocumentRow}, {@code KindAuthorSummary}, {@code PackedJson},
 *       and {@code Shape} for the settings that affect it.
 *   <li>Events that are hidden until the sweep erases them: {@code GiftWrapDeletions}, {@code VanishRequests},
 *       {@code PendingErasures}.
 * </ul>
 *
 * <h2>Filter queries</h2>
 *
 * <p>{@code IndexSnapshot} has the {@code SelectionFactory} turn each filter into a {@code Selection}. Segments are
 * sorted newest first. {@code NewestFirstQuery} reads them one at a time, each through a {@code SegmentCursor}, and
 * skips what is too old for the limit.
 *
 * <ul>
 *   <li>Finding candidates: {@code IndexFilter}, {@code TermList}, {@code UnionIterator}, {@code AuthorScan},
 *       {@code TaggedDocuments}.
 *   <li>Reading a segment: {@code Segment}, {@code ColumnReader}, {@code SampledTimes}, {@code DocRange},
 *       {@code UncheckedIo}.
 *   <li>Results: {@code Match}, {@code TopMatches}, and {@code MatchCounter} for COUNT.
 *   <li>Limits: {@code QueryDeadline}, {@code QueryMemory}.
 * </ul>
 *
 * <h2>Ranked search</h2>
 *
 * <p>{@code ResultSorter} orders a search's matches. It runs a {@code RankedQuery}, which scores them into
 * {@code DiverseTopMatches}. Parsing and text scoring are in the package {@code text}.
 *
 * <ul>
 *   <li>Resolving names to keys: {@code SearchResolver}, {@code ProfileLookup}, {@code ResolvedSearch}.
 *   <li>Paging: {@code SearchPaging}, {@code PageCursor}.
 *   <li>Outside a snapshot, for live events and peers' hits: {@code RankedIndex}, {@code EventScorer}.
 * </ul>
 *
 * <h2>Ranking</h2>
 *
 * <p>{@code Ranker} periodically computes a {@code Ranking}: the trust, engagement and trends that searches use, with
 * {@code ScoreBounds} for each segment. The arithmetic is in the package {@code trust}.
 *
 * <ul>
 *   <li>Computing it: {@code RankingSchedule}, {@code RankingBuilder}, {@code PublicEvents}, {@code GraphReader},
 *       {@code TrendReader}.
 *   <li>Reporting it: {@code IndexReputation}, {@code TrustExplainer}.
 * </ul>
 *
 * <h2>Reconciliation</h2>
 *
 * <p>{@code IdRuns} lists a selection's ids for negentropy (NIP-77): a {@code SegmentRun} for each segment, and a
 * {@code BufferedRun}.
 *
 * <ul>
 *   <li>Selected documents and the sums of their ids: {@code LiveDocuments}, {@code IdPage}, {@code SelectedDocuments}.
 *   <li>Caching: {@code SegmentCache}, {@code CachedFilter}, {@code CachedFilterPages}, {@code SummedPages},
 *       {@code FilterDigest}.
 *   <li>Sorting by id within a second: {@code SmallSecondRun}, {@code LargeSecondRun}, {@code SegmentOrder},
 *       {@code SameSecondDocuments}.
 * </ul>
 *
 * <h2>Recovery</h2>
 *
 * <p>{@code LuceneFiles} resumes from the last commit, once {@code StartupCheck} has begun to verify its
 * {@code Checksums}. {@code SavedIndex} and {@code SavedDocuments} read an index that is not in use, even a corrupt
 * one, so that the log can be checked against it or repaired from it.
 */
@NullMarked
package dev.millrace.indexer.store;

import org.jspecify.annotations.NullMarked;
