package dev.millrace.indexer.text;

import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.apache.lucene.analysis.Analyzer;
import org.apache.lucene.analysis.TokenStream;
import org.apache.lucene.analysis.tokenattributes.CharTermAttribute;
import org.apache.lucene.analysis.tokenattributes.PositionIncrementAttribute;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.FieldType;
import org.apache.lucene.document.StringField;
import org.apache.lucene.document.TextField;
import org.apache.lucene.index.IndexOptions;
import org.apache.lucene.index.IndexableField;
import org.jspecify.annotations.Nullable;

/** Adds a {@link SearchText}, which is already tokenized, to a Lucene document. */
final class TextFields {
    private static final FieldType WITH_FREQUENCIES = withoutNorms(IndexOptions.DOCS_AND_FREQS);
    private static final FieldType DOCS_ONLY = withoutNorms(IndexOptions.DOCS);

    private TextFields() {}

    static void addTo(List<IndexableField> document, SearchText text, Set<String> traits) {
        addBody(document, text.tokens(SearchText.BODY));
        addUnlessEmpty(document, text, SearchText.TITLE, TextField.TYPE_NOT_STORED);
        addUnlessEmpty(document, text, SearchText.STEM, WITH_FREQUENCIES);
        addUnlessEmpty(document, text, SearchText.NAME, DOCS_ONLY);
        traits.forEach(trait -> document.add(new StringField(SearchText.TRAIT, trait, Field.Store.NO)));
    }

    /** Adds the body even if it is empty, so that every document has a norm. */
    static void addBody(List<IndexableField> document, List<String> tokens) {
        document.add(new TokensField(SearchText.BODY, TextField.TYPE_NOT_STORED, tokens));
    }

    private static void addUnlessEmpty(List<IndexableField> document, SearchText text, String field, FieldType type) {
        if (!text.tokens(field).isEmpty()) {
            document.add(new TokensField(field, type, text.tokens(field)));
        }
    }

    private static FieldType withoutNorms(IndexOptions options) {
        FieldType type = new FieldType();
        type.setIndexOptions(options);
        type.setOmitNorms(true);
        type.freeze();
        return type;
    }

    private static final class TokensField extends Field {
        private final List<String> tokens;

        TokensField(String name, FieldType type, List<String> tokens) {
            super(name, type);
            this.tokens = tokens;
        }

        @Override
        public TokenStream tokenStream(Analyzer unused, @Nullable TokenStream reusable) {
            ListTokenStream stream = reusable instanceof ListTokenStream earlier ? earlier : new ListTokenStream();
            stream.remaining = tokens.iterator();
            return stream;
        }
    }

    private static final class ListTokenStream extends TokenStream {
        private final CharTermAttribute term = addAttribute(CharTermAttribute.class);
        private final PositionIncrementAttribute positionIncrement = addAttribute(PositionIncrementAttribute.class);
        private Iterator<String> remaining = Collections.emptyIterator();

        @Override
        public boolean incrementToken() {
            for (int distance = 1; remaining.hasNext(); distance++) {
                String token = remaining.next();
                if (!token.equals(SearchText.GAP)) {
                    term.setEmpty().append(token);
                    positionIncrement.setPositionIncrement(distance);
                    return true;
                }
            }
            return false;
        }
    }
}
