package dev.millrace.indexer.store;

import dev.millrace.schemas.node.IdRun;
import java.util.Arrays;

/** The selected documents of a second that has few, as a run of ids. One thread owns it. */
final class SmallSecondRun implements IdRun {
    private record Keyed(int doc, byte[] id) {}

    private final SelectedDocuments selected;
    private final long createdAt;
    private final int[] docs;

    SmallSecondRun(SelectedDocuments selected, int fromRank, int toRank, long createdAt) {
        this.selected = selected;
        this.createdAt = createdAt;
        docs = new int[toRank - fromRank];
        Arrays.setAll(docs, i -> selected.documentAt(fromRank + i));
        if (docs.length > 1) {
            Keyed[] keyed = new Keyed[docs.length];
            Arrays.setAll(keyed, i -> new Keyed(docs[i], selected.id(docs[i])));
            Arrays.sort(keyed, (a, b) -> Arrays.compareUnsigned(a.id, b.id));
            Arrays.setAll(docs, i -> keyed[i].doc);
        }
    }

    @Override
    public int size() {
        return docs.length;
    }

    @Override
    public long createdAt(int position) {
        return createdAt;
    }

    @Override
    public byte[] id(int position) {
        return selected.id(docs[position]);
    }
}
