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

/** Finds the subjects that the most weight speaks of, with each author counted once for each. One thread owns it. */
@Internal
public final class TrendCounter {
    private static final int KEPT = 50;
    private static final int WEIGHT = 0;
    private static final int AUTHORS = 1;
    private static final int EVENTS = 2;
    private static final Comparator<Leader> HIGHEST_FIRST =
            Comparator.comparingLong(Leader::weight).reversed().thenComparing(Leader::subject);

    private record Leader(String subject, long weight, int authors) {}

    private final HashTable sums;
    private final HashTable counted;

    /** Sums only rise, so a subject that belongs here is here after the last time that it is added. */
    private final NavigableSet<Leader> leaders = new TreeSet<>(HIGHEST_FIRST);

    public TrendCounter(Scratch.Lease work) {
        sums = new HashTable(work, 3);
        counted = new HashTable(work, 0);
    }

    public void add(String subject, long author, long weight) {
        long hash = hash(subject);
        long row = sums.findOrInsert(hash);
        sums.add(row, EVENTS, 1);
        if (counted.insert(Hashes.of(hash, author))) {
            leaders.remove(new Leader(subject, sums.get(row, WEIGHT), 0));
            leaders.add(new Leader(subject, sums.add(row, WEIGHT, weight), (int) sums.add(row, AUTHORS, 1)));
            if (leaders.size() > KEPT) {
                leaders.pollLast();
            }
        }
    }

    public List<String> subjects() {
        return leaders.stream().map(Leader::subject).toList();
    }

    /** Highest first, of only these subjects, each without what its own author has added. */
    public List<Reputation.Trend> trends(Map<String, Long> authors, Trust trust) {
        List<Leader> others = new ArrayList<>();
        for (Leader leader : leaders) {
            Long author = authors.get(leader.subject);
            if (author != null) {
                int own = counted.find(Hashes.of(hash(leader.subject), author)) == HashTable.ABSENT ? 0 : 1;
                others.add(
                        new Leader(leader.subject, leader.weight - own * trust.weight(author), leader.authors - own));
            }
        }
        return trends(others.stream().filter(leader -> leader.authors > 0).sorted(HIGHEST_FIRST));
    }

    /** Highest first. */
    public List<Reputation.Trend> trends() {
        return trends(leaders.stream());
    }

    private List<Reputation.Trend> trends(Stream<Leader> some) {
        return some.map(leader -> new Reputation.Trend(
                        leader.subject,
                        Weights.toDouble(leader.weight),
                        leader.authors,
                        sums.get(sums.find(hash(leader.subject)), EVENTS)))
                .toList();
    }

    private static long hash(String subject) {
        return Hex.isKey(subject) ? Hashes.of(subject) : Hashes.of(Sha256.of(subject), 0);
    }
}
