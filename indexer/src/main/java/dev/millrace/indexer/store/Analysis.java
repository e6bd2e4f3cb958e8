package dev.millrace.indexer.store;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.lucene.index.IndexableField;

/**
 * Makes changes into documents on a thread of its own, a batch ahead of the thread that hands them to Lucene. Cutting and
 * stemming text is a third of a flush, and only one thread may write.
 */
final class Analysis implements AutoCloseable {
    /** Tokens can take twenty times what their event does, and two batches are held at once. */
    private static final long BATCH_WEIGHT = 1 << 20;

    interface Writer {
        void add(List<IndexableField> document) throws IOException;
    }

    private final Shape shape;
    private final ExecutorService thread = Executors.newSingleThreadExecutor(work -> {
        Thread analysis = new Thread(work, "index-analysis");
        analysis.setDaemon(true);
        return analysis;
    });

    Analysis(Shape shape) {
        this.shape = shape;
    }

    /** In order. A long event is done alone, on the caller's thread. */
    void forEachDocument(List<Recent> changes, Writer writer) throws IOException {
        List<List<Recent>> batches = batches(changes);
        CompletableFuture<List<List<IndexableField>>> ahead = null;
        for (int i = 0; i < batches.size(); i++) {
            List<List<IndexableField>> documents = ahead == null ? documents(batches.get(i)) : ahead.join();
            List<Recent> next = i + 1 < batches.size() ? batches.get(i + 1) : List.of();
            ahead = next.size() > 1 ? CompletableFuture.supplyAsync(() -> documents(next), thread) : null;
            for (List<IndexableField> document : documents) {
                writer.add(document);
            }
        }
    }

    @Override
    public void close() {
        thread.shutdown();
    }

    private static List<List<Recent>> batches(List<Recent> changes) {
        List<List<Recent>> batches = new ArrayList<>();
        for (int from = 0, to; from < changes.size(); from = to) {
            long weight = changes.get(from).weight();
            to = from + 1;
            while (to < changes.size() && (weight += changes.get(to).weight()) <= BATCH_WEIGHT) {
                to++;
            }
            batches.add(changes.subList(from, to));
        }
        return batches;
    }

    private List<List<IndexableField>> documents(List<Recent> batch) {
        return batch.stream()
                .map(recent -> Io.get(() -> Documents.of(recent.change, shape)))
                .filter(document -> !document.isEmpty())
                .toList();
    }
}
