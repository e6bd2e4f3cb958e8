package dev.millrace.indexer.text;

import java.util.Arrays;
import org.apache.lucene.util.automaton.CompiledAutomaton;
import org.apache.lucene.util.automaton.LevenshteinAutomata;

/** Fuzzy matching by edit distance. An edit adds, removes or changes a letter, or swaps two. */
final class Typos {
    private Typos() {}

    /** Accepts the words that are so many edits away, or fewer. */
    static CompiledAutomaton automaton(String word, int edits) {
        return new CompiledAutomaton(new LevenshteinAutomata(word, true).toAutomaton(edits), true, false);
    }

    /** The same as {@code automaton(one, 1)}, for a caller with too few words to be worth an automaton. */
    static boolean areWithinOneEdit(String one, String other) {
        if (Math.abs(one.length() - other.length()) > 2) {
            return false;
        }
        int[] a = one.codePoints().toArray();
        int[] b = other.codePoints().toArray();
        int at = Arrays.mismatch(a, b);
        return at < 0
                || suffixesEqual(a, at + 1, b, at + 1)
                || suffixesEqual(a, at + 1, b, at)
                || suffixesEqual(a, at, b, at + 1)
                || (suffixesEqual(a, at + 2, b, at + 2) && a[at] == b[at + 1] && a[at + 1] == b[at]);
    }

    private static boolean suffixesEqual(int[] a, int fromA, int[] b, int fromB) {
        return fromA <= a.length && fromB <= b.length && Arrays.equals(a, fromA, a.length, b, fromB, b.length);
    }
}
