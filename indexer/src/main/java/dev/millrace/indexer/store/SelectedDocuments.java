package dev.millrace.indexer.store;

import dev.millrace.schemas.node.IdSum;

/** A set of one segment's documents that can be counted, indexed and summed by range. One thread owns it. */
final class SelectedDocuments {
    private final ColumnReader columns;
    private final int firstPage;
    private final IdPage[] pages;
    private final int[] countsBefore;

    /** The methods accept only documents within these pages. */
    SelectedDocuments(Segment segment, int firstPage, IdPage[] pages) {
        columns = new ColumnReader(segment);
        this.firstPage = firstPage;
        this.pages = pages;
        countsBefore = new int[pages.length + 1];
        for (int page = 0; page < pages.length; page++) {
            countsBefore[page + 1] = countsBefore[page] + pages[page].count();
        }
    }

    ColumnReader columns() {
        return columns;
    }

    boolean has(int doc) {
        return pages[doc / IdPage.DOCS - firstPage].has(doc % IdPage.DOCS);
    }

    /** How many selected documents come before {@code doc}. */
    int rankOf(int doc) {
        int page = doc / IdPage.DOCS - firstPage;
        return countsBefore[page] + (page == pages.length ? 0 : pages[page].countBefore(doc % IdPage.DOCS));
    }

    int documentAt(int rank) {
        int page = 0;
        for (int step = Integer.highestOneBit(pages.length); step > 0; step /= 2) {
            if (page + step < pages.length && countsBefore[page + step] <= rank) {
                page += step;
            }
        }
        return (firstPage + page) * IdPage.DOCS + pages[page].offsetOf(rank - countsBefore[page]);
    }

    byte[] id(int doc) {
        return UncheckedIo.get(() -> columns.idBytes(doc));
    }

    void addTo(IdSum sum, DocRange range) {
        UncheckedIo.get(() -> {
            for (int page = range.firstPage(); page < range.endPage(); page++) {
                pages[page - firstPage].addTo(sum, range, columns, page * IdPage.DOCS);
            }
            return sum;
        });
    }
}
