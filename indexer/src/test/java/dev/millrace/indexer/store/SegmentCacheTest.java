package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.node.MemoryBudget;
import dev.millrace.schemas.node.Snapshot;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.store.Directory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What reconciliations share, and what bounds it. */
class SegmentCacheTest {
    private static final Filter NOTES = Filter.ALL.withKinds(Set.of(1));

    private record Sized(long heapBytes) implements SegmentCache.Entry {}

    @TempDir
    private Path folder;

    @Test
    void peersPayOnlyForPagesThatNoneHadBeforeAndClientsForAll() throws IOException {
        List<Event> notes = IntStream.range(0, 3 * IdPage.DOCS)
                .mapToObj(i -> TestIndex.event("ada", i, 1, ""))
                .toList();
        MemoryBudget budget = new MemoryBudget(4 << 20);
        try (TestIndex index = new TestIndex(folder).add(notes).flush()) {
            long first = charge(index, NOTES, budget, budget.openForPeer());
            long again = charge(index, NOTES.withSince(5), budget, budget.openForPeer());
            charge(index, NOTES, budget, budget.open());
            long client = charge(index, NOTES, budget, budget.open());
            index.delete(notes.get(100));
            long afterADeletion = charge(index, NOTES, budget, budget.openForPeer());

            assertThat(first).isEqualTo(client).isEqualTo(again + 3 * IdPage.HEAP_BYTES);
            assertThat(afterADeletion).isEqualTo(again + IdPage.HEAP_BYTES);
            assertThat(budget.used()).isZero();
        }
    }

    @Test
    void theLeastRecentlyUsedGoWhenItIsFullAndAllWithTheirSegment() throws IOException {
        new TestIndex(folder).add(TestIndex.event("ada", 1, 1, "")).flush().close();
        SegmentCache cache = new SegmentCache(25_000);
        List<String> made = new ArrayList<>();
        try (Directory files = LuceneFiles.open(folder);
                DirectoryReader reader = DirectoryReader.open(files)) {
            Segment segment = Segment.open(reader.leaves().get(0));
            for (String name : List.of("a", "b", "a", "c", "a", "b")) {
                cache.use(
                        segment,
                        name,
                        Sized.class,
                        same -> {
                            made.add(name);
                            return new Sized(10_000);
                        },
                        entry -> entry);
            }

            assertThat(made).containsExactly("a", "b", "c", "b");
            assertThat(cache.heapBytes()).isBetween(20_000L, 25_000L);
        }
        assertThat(cache.heapBytes()).isZero();
    }

    private static long charge(TestIndex index, Filter filter, MemoryBudget budget, MemoryBudget.Account account) {
        try (Snapshot snapshot = index.snapshot()) {
            snapshot.chargeTo(account);
            snapshot.ids(filter, Visibility.ANONYMOUS);
            return budget.used();
        }
    }
}
