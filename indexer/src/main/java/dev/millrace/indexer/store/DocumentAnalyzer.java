package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.lucene.index.IndexableField;

/**
 * Turns changes into documents on a thread of its own, one batch ahead of the thread that adds them to Lucene.
 * Tokenizing and stemming are a third of a flush, and only one thread may write.
 */
final class DocumentAnalyzer implements AutoCloseable {
    /** Tokens can take twenty times the memory of their event, and two batches are in memory at once. */
    private static final long BATCH_BYTES = 1 << 20;

    interface Writer {
        void add(List<IndexableField> document) throws IOException;
    }

    private final Shape shape;
    private final ExecutorService executor = Executors.newSingleThreadExecutor(work -> {
        Thread analysisThread = new Thread(work, "index-analysis");
        analysisThread.setDaemon(true);
        return analysisThread;
    });

    DocumentAnalyzer(Shape shape) {
        this.shape = shape;
    }

    /** Passes the documents to the writer in order. A long event is analyzed alone, on the caller's thread. */
    void forEachDocument(List<BufferedChange> changes, Writer writer) throws IOException {
        List<List<BufferedChange>> batches = batches(changes);
        CompletableFuture<List<List<IndexableField>>> nextDocuments = null;
        for (int i = 0; i < batches.size(); i++) {
            List<List<IndexableField>> documents =
                    nextDocuments == null ? documents(batches.get(i)) : nextDocuments.join();
            List<BufferedChange> next = i + 1 < batches.size() ? batches.get(i + 1) : List.of();
            nextDocuments = next.size() > 1 ? CompletableFuture.supplyAsync(() -> documents(next), executor) : null;
            for (List<IndexableField> document : documents) {
                writer.add(document);
            }
        }
    }

    @Override
    public void close() {
        executor.shutdown();
    }

    private static List<List<BufferedChange>> batches(List<BufferedChange> changes) {
        List<List<BufferedChange>> batches = new ArrayList<>();
        for (int from = 0, to; from < changes.size(); from = to) {
            long bytes = changes.get(from).heapBytes();
            to = from + 1;
            while (to < changes.size() && (bytes += changes.get(to).heapBytes()) <= BATCH_BYTES) {
                to++;
            }
            batches.add(changes.subList(from, to));
        }
        return batches;
    }

    private List<List<IndexableField>> documents(List<BufferedChange> batch) {
        return batch.stream()
                .map(buffered -> UncheckedIo.get(() -> DocumentLayout.of(buffered.change, shape)))
                .filter(document -> !document.isEmpty())
                .toList();
    }
}
