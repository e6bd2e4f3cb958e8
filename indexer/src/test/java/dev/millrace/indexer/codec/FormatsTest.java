package dev.millrace.indexer.codec;

import static org.apache.lucene.search.DocIdSetIterator.NO_MORE_DOCS;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.apache.lucene.codecs.Codec;
import org.apache.lucene.codecs.DocValuesFormat;
import org.apache.lucene.codecs.PostingsFormat;
import org.apache.lucene.codecs.lucene912.Lucene912Codec;
import org.apache.lucene.document.BinaryDocValuesField;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.NumericDocValuesField;
import org.apache.lucene.document.StringField;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.CheckIndex;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.IndexWriter;
import org.apache.lucene.index.IndexWriterConfig;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LogDocMergePolicy;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.SerialMergeScheduler;
import org.apache.lucene.index.Term;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.store.ByteBuffersDirectory;
import org.apache.lucene.store.Directory;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.BytesRefBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Holds the two formats to what Lucene's own do with the same documents. */
class FormatsTest {
    private static final PostingsFormat HASHED = new HashedPostingsFormat();
    private static final DocValuesFormat FLAT = new FlatColumnsFormat();
    private static final Codec OURS = new Lucene912Codec() {
        @Override
        public PostingsFormat getPostingsFormatForField(String field) {
            return HASHED;
        }

        @Override
        public DocValuesFormat getDocValuesFormatForField(String field) {
            return FLAT;
        }
    };

    @Property(seed = "1", tries = 25)
    void afterDeletionsAndMergesTheyAnswerAsLucenesOwnDo(@ForAll long seed) throws IOException {
        try (Directory ours = fill(OURS, seed);
                Directory theirs = fill(new Lucene912Codec(), seed);
                DirectoryReader actual = DirectoryReader.open(ours);
                DirectoryReader expected = DirectoryReader.open(theirs);
                CheckIndex check = new CheckIndex(ours)) {
            assertThat(answers(only(actual), seed)).isEqualTo(answers(only(expected), seed));
            assertThat(check.checkIndex().clean).isTrue();

            for (String field : List.of("fixed", "varying")) {
                FlatColumn.Reader column = FlatColumn.of(only(actual), field).reader();
                for (int doc = actual.maxDoc() - 1; doc >= 0; doc--) {
                    BinaryDocValues values = only(expected).getBinaryDocValues(field);
                    values.advanceExact(doc);
                    assertThat(column.read(doc, new BytesRefBuilder())).isEqualTo(values.binaryValue());
                }
            }
        }
    }

    @Test
    void aTableOfSeveralPartsFindsEachTermAndNoOtherAcrossTheSeamsOfItsMappings(@TempDir Path folder)
            throws IOException {
        int terms = 600_000;
        try (Directory directory = new MMapDirectory(folder, 1 << 16);
                IndexWriter writer = new IndexWriter(directory, configuration(OURS))) {
            writer.addDocument(IntStream.range(0, terms)
                    .mapToObj(number -> new StringField("key", "k" + 2 * number, Field.Store.NO))
                    .toList());
            try (DirectoryReader reader = DirectoryReader.open(writer)) {
                TermsEnum dictionary = only(reader).terms("key").iterator();
                int wrong = 0;
                for (int number = 0; number < 2 * terms; number++) {
                    wrong += dictionary.seekExact(new BytesRef("k" + number)) == (number % 2 == 0) ? 0 : 1;
                }
                assertThat(wrong).isZero();
            }
        }
    }

    private static Directory fill(Codec codec, long seed) throws IOException {
        Random random = new Random(seed);
        Directory directory = new ByteBuffersDirectory();
        try (IndexWriter writer = new IndexWriter(directory, configuration(codec))) {
            int sameLength = random.nextInt(100);
            for (int doc = 0, all = 1 + random.nextInt(600); doc < all; doc++) {
                writer.addDocument(List.of(
                        new StringField("key", term(random), Field.Store.NO),
                        new StringField("key", term(random), Field.Store.NO),
                        new NumericDocValuesField("number", random.nextLong()),
                        new BinaryDocValuesField("fixed", bytes(random, 5)),
                        new BinaryDocValuesField("varying", bytes(random, doc < sameLength ? 3 : random.nextInt(9)))));
                if (random.nextInt(100) == 0 && doc + 1 < all) {
                    writer.flush();
                    writer.deleteDocuments(new Term("key", term(random)));
                }
            }
            writer.forceMerge(1);
        }
        return directory;
    }

    private static List<Object> answers(LeafReader reader, long seed) throws IOException {
        Random random = new Random(~seed);
        List<Object> answers = new ArrayList<>();
        TermsEnum terms = reader.terms("key").iterator();
        for (BytesRef term = terms.next(); term != null; term = terms.next()) {
            answers.add(term + " in " + terms.docFreq());
            PostingsEnum docs = terms.postings(null, PostingsEnum.NONE);
            while (docs.docID() != NO_MORE_DOCS) {
                answers.add(
                        random.nextBoolean() ? docs.nextDoc() : docs.advance(docs.docID() + 1 + random.nextInt(80)));
            }
        }
        for (int i = 0; i < 200; i++) {
            answers.add(terms.seekExact(term(random)));
            answers.add(
                    terms.seekCeil(term(random)) == TermsEnum.SeekStatus.END
                            ? "end"
                            : terms.term() + "," + terms.next());
        }
        return answers;
    }

    /** The shorter, the commoner. */
    private static BytesRef term(Random random) {
        return bytes(random, random.nextInt(3) == 0 ? random.nextInt(40) : random.nextInt(3));
    }

    private static BytesRef bytes(Random random, int length) {
        byte[] bytes = new byte[length];
        for (int i = 0; i < length; i++) {
            bytes[i] = (byte) (85 * random.nextInt(4));
        }
        return new BytesRef(bytes);
    }

    private static IndexWriterConfig configuration(Codec codec) {
        return new IndexWriterConfig()
                .setCodec(codec)
                .setUseCompoundFile(false)
                .setMergePolicy(new LogDocMergePolicy())
                .setMergeScheduler(new SerialMergeScheduler());
    }

    private static LeafReader only(DirectoryReader reader) {
        assertThat(reader.leaves()).hasSize(1);
        return reader.leaves().get(0).reader();
    }
}
