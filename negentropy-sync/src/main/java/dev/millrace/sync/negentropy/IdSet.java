package dev.millrace.sync.negentropy;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdRun.Item;
import dev.millrace.schemas.node.IdSum;
import dev.millrace.schemas.node.Snapshot;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One side's ids for negentropy: several sorted runs, viewed as one sorted set without merging them. A slice is an
 * index range in each run, so its size and fingerprint are sums over the runs. For one thread at a time.
 */
public final class IdSet {
    private static final int SAMPLES_PER_PART = 4;

    private final List<IdRun> runs;
    private final int[] from;
    private final int[] to;

    private IdSet(List<IdRun> runs, int[] from, int[] to) {
        this.runs = runs;
        this.from = from;
        this.to = to;
    }

    public static IdSet of(List<IdRun> runs) {
        return new IdSet(
                runs, new int[runs.size()], runs.stream().mapToInt(IdRun::size).toArray());
    }

    /** The matches of a filter, or the newest of them if it has a limit. Valid until the snapshot is closed. */
    public static IdSet of(Snapshot snapshot, Filter filter, Visibility visibility) {
        IdSet matches = of(snapshot.ids(filter, visibility));
        int limit = filter.limit().orElse(Integer.MAX_VALUE);
        return matches.size() <= limit ? matches : matches.newest(limit);
    }

    public long size() {
        long size = 0;
        for (int run = 0; run < from.length; run++) {
            size += to[run] - from[run];
        }
        return size;
    }

    /** The items dated from {@code since} to {@code until}, both included. */
    public IdSet during(long since, long until) {
        return after(below(Bound.at(since))).below(Bound.at(until + 1));
    }

    /** The latest second such that more than {@code count} items are dated at or after it, or 0 if there is none. */
    @Internal
    public long secondThatExceeds(int count) {
        long second = 0;
        for (long step = 1L << 62; step > 0 && size() > count; step >>= 1) {
            if (during(second + step, Long.MAX_VALUE).size() > count) {
                second += step;
            }
        }
        return second;
    }

    public boolean contains(long createdAt, byte[] id) {
        Iterator<Item> rest = after(below(new Bound(createdAt, id))).items();
        return rest.hasNext() && Arrays.equals(rest.next().id(), id);
    }

    /** Iterates by time, then by id. */
    public Iterator<Item> items() {
        record Head(Item item, int run, int position) {}
        PriorityQueue<Head> heads = new PriorityQueue<>(Comparator.comparing(Head::item, Item.ORDER));
        for (int run = 0; run < from.length; run++) {
            if (from[run] < to[run]) {
                heads.add(new Head(item(run, from[run]), run, from[run]));
            }
        }
        return new Iterator<>() {
            @Override
            public boolean hasNext() {
                return !heads.isEmpty();
            }

            @Override
            public Item next() {
                Head head = heads.remove();
                int next = head.position() + 1;
                if (next < to[head.run()]) {
                    heads.add(new Head(item(head.run(), next), head.run(), next));
                }
                return head.item();
            }
        };
    }

    IdSet below(Bound bound) {
        int[] ends = new int[from.length];
        Arrays.setAll(ends, run -> firstNotBelow(bound, runs.get(run), from[run], to[run]));
        return new IdSet(runs, from, ends);
    }

    /** What is left once a slice from {@link #below} is taken away. */
    IdSet after(IdSet start) {
        return new IdSet(runs, start.to, to);
    }

    byte[] fingerprint() {
        IdSum sum = new IdSum();
        for (int run = 0; run < from.length; run++) {
            runs.get(run).addTo(sum, from[run], to[run]);
        }
        ByteArrayOutputStream hashed = new ByteArrayOutputStream();
        hashed.writeBytes(sum.toBytes());
        MessageWriter.varint(hashed, size());
        return Arrays.copyOf(Sha256.of(hashed.toByteArray()), Range.FINGERPRINT_BYTES);
    }

    /** Bounds that split the set into non-empty parts of similar size. It must have at least {@code parts} items. */
    List<Bound> split(int parts) {
        long stride = Math.max(1, size() / ((long) parts * SAMPLES_PER_PART));
        List<Item> samples = new ArrayList<>();
        long offset = 0;
        for (int run = 0; run < from.length; run++) {
            for (; from[run] + offset < to[run]; offset += stride) {
                samples.add(item(run, (int) (from[run] + offset)));
            }
            offset -= to[run] - from[run];
        }
        samples.sort(Item.ORDER);
        return IntStream.range(1, parts)
                .map(part -> part * samples.size() / parts)
                .mapToObj(sample -> Bound.between(samples.get(sample - 1), samples.get(sample)))
                .toList();
    }

    /** The newest {@code limit} items; as in a REQ, ties go to the lowest ids. The set must be larger than that. */
    IdSet newest(int limit) {
        long second = secondThatExceeds(limit);
        IdSet newer = during(second + 1, Long.MAX_VALUE);
        IdSet tied = during(second, second);
        Iterator<Item> lowest = tied.items();
        for (long taken = newer.size(); taken < limit; taken++) {
            lowest.next();
        }
        IdSet kept = tied.below(new Bound(second, lowest.next().id()));
        return new IdSet(
                Stream.concat(runs.stream(), runs.stream()).toList(),
                IntStream.concat(Arrays.stream(kept.from), Arrays.stream(newer.from))
                        .toArray(),
                IntStream.concat(Arrays.stream(kept.to), Arrays.stream(newer.to))
                        .toArray());
    }

    private Item item(int run, int position) {
        return new Item(runs.get(run).createdAt(position), runs.get(run).id(position));
    }

    /** Galloping search, because a message's bounds ascend and the next one is usually near. */
    private static int firstNotBelow(Bound bound, IdRun run, int start, int end) {
        int low = start;
        int high = start;
        for (long step = 1; high < end && bound.isAbove(run, high); step *= 4) {
            low = high + 1;
            high = (int) Math.min(end, high + step);
        }
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (bound.isAbove(run, middle)) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }
}
