package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.Reputation;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * Finds the top subjects by the total trust weight of the authors who reference them. Each author counts once for each
 * subject. One thread owns it.
 */
@Internal
public final class TrendCounter {
    private static final int MAX_SUBJECTS = 50;
    private static final int WEIGHT = 0;
    private static final int AUTHORS = 1;
    private static final int EVENTS = 2;
    private static final Comparator<SubjectScore> HIGHEST_FIRST =
            Comparator.comparingLong(SubjectScore::weight).reversed().thenComparing(SubjectScore::subject);

    private record SubjectScore(String subject, long weight, int authors) {}

    private final LongHashTable sums;
    private final LongHashTable counted;

    /** Sums only rise, so a subject that belongs in the top set is in it after its last update. */
    private final NavigableSet<SubjectScore> topSubjects = new TreeSet<>(HIGHEST_FIRST);

    public TrendCounter(OffHeapPages.Lease workLease) {
        sums = new LongHashTable(workLease, 3);
        counted = new LongHashTable(workLease, 0);
    }

    public void add(String subject, long author, long weight) {
        long hash = hash(subject);
        long row = sums.findOrInsert(hash);
        sums.add(row, EVENTS, 1);
        if (counted.insert(KeyHashes.of(hash, author))) {
            topSubjects.remove(new SubjectScore(subject, sums.get(row, WEIGHT), 0));
            topSubjects.add(new SubjectScore(subject, sums.add(row, WEIGHT, weight), (int) sums.add(row, AUTHORS, 1)));
            if (topSubjects.size() > MAX_SUBJECTS) {
                topSubjects.pollLast();
            }
        }
    }

    public List<String> subjects() {
        return topSubjects.stream().map(SubjectScore::subject).toList();
    }

    /** The trends among the subjects in {@code authors}, highest first, each without its own author's contribution. */
    public List<Reputation.Trend> trends(Map<String, Long> authors, TrustWeights trust) {
        List<SubjectScore> others = new ArrayList<>();
        for (SubjectScore score : topSubjects) {
            Long author = authors.get(score.subject);
            if (author != null) {
                int own = counted.find(KeyHashes.of(hash(score.subject), author)) == LongHashTable.ABSENT ? 0 : 1;
                others.add(new SubjectScore(
                        score.subject, score.weight - own * trust.weight(author), score.authors - own));
            }
        }
        return trends(others.stream().filter(score -> score.authors > 0).sorted(HIGHEST_FIRST));
    }

    /** Highest first. */
    public List<Reputation.Trend> trends() {
        return trends(topSubjects.stream());
    }

    private List<Reputation.Trend> trends(Stream<SubjectScore> scores) {
        return scores.map(score -> new Reputation.Trend(
                        score.subject,
                        FixedPoint.toDouble(score.weight),
                        score.authors,
                        sums.get(sums.find(hash(score.subject)), EVENTS)))
                .toList();
    }

    private static long hash(String subject) {
        return Hex.isKey(subject) ? KeyHashes.of(subject) : KeyHashes.of(Sha256.of(subject), 0);
    }
}
