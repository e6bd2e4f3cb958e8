package dev.millrace.indexer.text;

import com.ibm.icu.text.BreakIterator;
import com.ibm.icu.util.ULocale;
import java.util.ArrayList;
import java.util.List;

/** Finds the words in a search that is written without spaces. */
final class WordSegmenter {
    private WordSegmenter() {}

    /**
     * Splits a run such as 東京天気 where ICU's dictionaries see words, so that it also finds 東京の天気. A single
     * character stays with its neighbour: alone it would match almost anything.
     */
    static List<List<String>> split(String text, List<String> tokens) {
        if (tokens.size() < 4 || !text.codePoints().allMatch(WordTokenizer::isUnspaced)) {
            return List.of(tokens);
        }
        BreakIterator words = BreakIterator.getWordInstance(ULocale.ROOT);
        words.setText(text);
        List<List<String>> phrases = new ArrayList<>();
        List<Integer> starts = new ArrayList<>();
        WordTokenizer.tokenize(text, (token, start, end) -> starts.add(start));
        int from = 0;
        for (int at = 2; at <= tokens.size() - 2; at++) {
            if (at - from >= 2 && words.isBoundary(starts.get(at))) {
                phrases.add(tokens.subList(from, at));
                from = at;
            }
        }
        phrases.add(tokens.subList(from, tokens.size()));
        return phrases;
    }
}
