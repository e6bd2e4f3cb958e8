package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.MergePolicy;
import org.apache.lucene.index.MergeScheduler;
import org.apache.lucene.index.MergeTrigger;
import org.apache.lucene.index.NoMergePolicy;
import org.apache.lucene.index.Term;
import org.apache.lucene.store.ByteBuffersDirectory;
import org.apache.lucene.store.Directory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AdjacentMergePolicyTest {
    private static final Duration INTERVAL = Duration.ofHours(6);

    /** One too few to be merged for their number. */
    private static final int SEGMENTS = 5;

    private final Directory directory = new ByteBuffersDirectory();
    private final HeldMerges merges = new HeldMerges();

    @BeforeEach
    void writeSegmentsThatEachHoldADeletedDocument() throws IOException {
        try (IndexWriter writer =
                new IndexWriter(directory, new IndexWriterConfig().setMergePolicy(NoMergePolicy.INSTANCE))) {
            for (int segment = 0; segment < SEGMENTS; segment++) {
                writer.addDocument(List.of(new StringField("id", "kept " + segment, Field.Store.NO)));
                writer.addDocument(List.of(new StringField("id", "deleted", Field.Store.NO)));
                writer.flush();
            }
            writer.deleteDocuments(new Term("id", "deleted"));
        }
    }

    @ParameterizedTest(name = "with the clock moved by {0} hours")
    @ValueSource(ints = {7, -7})
    void purgesRunOneAtATimeAndLeaveTheSegmentsInTheirOrder(int hours) throws IOException {
        try (IndexWriter writer = writerAfter(Duration.ofHours(hours))) {
            for (int left = SEGMENTS; left > 0; left--) {
                writer.maybeMerge();
                writer.maybeMerge();
                assertThat(merges.held).hasSize(1);
                assertThat(writer.getDocStats().maxDoc).isEqualTo(SEGMENTS + left);
                merges.runFirst();
            }
            try (DirectoryReader reader = DirectoryReader.open(writer)) {
                assertThat(reader.hasDeletions()).isFalse();
                for (int segment = 0; segment < SEGMENTS; segment++) {
                    assertThat(reader.leaves().get(segment).reader().docFreq(new Term("id", "kept " + segment)))
                            .isEqualTo(1);
                }
            }
        }
    }

    @Test
    void noSegmentIsPurgedWithinTheIntervalOfItsWriting() throws IOException {
        try (IndexWriter writer = writerAfter(Duration.ofHours(5))) {
            writer.maybeMerge();

            assertThat(merges.held).isEmpty();
        }
    }

    private IndexWriter writerAfter(Duration time) throws IOException {
        return new IndexWriter(
                directory,
                new IndexWriterConfig()
                        .setCommitOnClose(false)
                        .setMergeScheduler(merges)
                        .setMergePolicy(new AdjacentMergePolicy(Clock.offset(Clock.systemUTC(), time), INTERVAL)));
    }

    /** Stands for merges that take long. */
    private static final class HeldMerges extends MergeScheduler {
        final List<MergePolicy.OneMerge> held = new ArrayList<>();
        private MergeSource source;

        @Override
        public void merge(MergeSource from, MergeTrigger trigger) {
            source = from;
            for (MergePolicy.OneMerge next = from.getNextMerge(); next != null; next = from.getNextMerge()) {
                held.add(next);
            }
        }

        void runFirst() throws IOException {
            source.merge(held.remove(0));
            merge(source, MergeTrigger.MERGE_FINISHED);
        }

        @Override
        public void close() {}
    }
}
