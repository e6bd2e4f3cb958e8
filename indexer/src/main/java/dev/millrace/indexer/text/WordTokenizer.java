package dev.millrace.indexer.text;

import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.lang.UCharacterCategory;
import com.ibm.icu.text.Normalizer2;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.IntPredicate;
import org.apache.lucene.analysis.icu.ICUFoldingFilter;

/**
 * Splits text into folded tokens. In scripts that put spaces between words, a token is a word. In the others, and for
 * emoji, it is one character, so that any run of them can be found as a phrase without a dictionary's guess in between.
 *
 * <p>Character properties come from ICU, so an index means the same on every version of Java.
 */
final class WordTokenizer {

    /** Long enough for an id or an npub, and too short for an invoice. */
    private static final int MAX_WORD_LENGTH = 64;

    private static final int MIN_BASE64_LENGTH = 40;
    private static final Normalizer2 MARK_PRESERVING_NORMALIZER = Normalizer2.getNFKCCasefoldInstance();

    interface Sink {
        void accept(String token, int start, int end);
    }

    private WordTokenizer() {}

    static List<String> of(String text) {
        return first(Integer.MAX_VALUE, text);
    }

    static List<String> first(int count, String text) {
        List<String> tokens = new ArrayList<>();
        tokenize(text, (token, start, end) -> {
            if (tokens.size() < count) {
                tokens.add(token);
            }
        });
        return tokens;
    }

    /** The first word of a text in lower case, but with its accents. */
    static String spelling(String text) {
        List<String> words = new ArrayList<>();
        tokenize(text, (token, start, end) -> words.add(spelling(text, start, end, token)));
        return words.get(0);
    }

    /** The same for a word that {@link #tokenize} has found. */
    static String spelling(String text, int start, int end, String token) {
        for (int at = start; at < end && token.length() > 1; at++) {
            if (text.charAt(at) >= 0x80) {
                return MARK_PRESERVING_NORMALIZER.normalize(text.substring(start, end));
            }
        }
        return token;
    }

    static String fold(String word) {
        return ICUFoldingFilter.NORMALIZER.normalize(word);
    }

    static boolean hasDigit(String token) {
        for (int at = 0; at < token.length(); at++) {
            if (token.charAt(at) <= '9') {
                return true;
            }
        }
        return false;
    }

    static void tokenize(String text, Sink sink) {
        for (int start = 0, end; start < text.length(); start = end) {
            int first = text.codePointAt(start);
            end = start + Character.charCount(first);
            if (isSingleCharacterToken(first)) {
                int bare = end;
                end = skip(text, end, WordTokenizer::isMark);
                String character = text.substring(start, end);
                boolean normal = end == bare && first >= 0x4e00 && first <= 0xd7a3;
                emit(normal ? character : MARK_PRESERVING_NORMALIZER.normalize(character), start, end, sink);
            } else if (isLetterOrDigit(first)) {
                end = endOfBase64(text, start);
                if (end == start) {
                    end = readWord(text, start, sink);
                }
            }
        }
    }

    /**
     * Whether this is a character of a script that is written without spaces, or of Korean, whose words take suffixes.
     */
    static boolean isUnspaced(int c) {
        return (c >= 0x0e00 && c <= 0x0eff) // Thai, Lao
                || (c >= 0x1000 && c <= 0x109f) // Myanmar
                || (c >= 0x1100 && c <= 0x11ff) // Hangul jamo
                || (c >= 0x1780 && c <= 0x17ff) // Khmer
                || (c >= 0x2e80 && c <= 0x9fff) // kana, Han
                || (c >= 0xac00 && c <= 0xd7ff) // Hangul
                || (c >= 0xf900 && c <= 0xfaff) // Han
                || (c >= 0xff66 && c <= 0xffdc) // half-width kana and Hangul
                || (c >= 0x20000 && c <= 0x3ffff); // Han
    }

    private static int readWord(String text, int start, Sink sink) {
        int end = start;
        while (end < text.length() && isAsciiLetterOrDigit(text.charAt(end))) {
            end++;
        }
        int asciiEnd = end;
        end = skip(text, end, c -> isMark(c) || (isLetterOrDigit(c) && !isUnspaced(c)));
        if (end - start <= 2 * MAX_WORD_LENGTH) {
            String word = text.substring(start, end);
            emit(end == asciiEnd ? word.toLowerCase(Locale.ROOT) : fold(word), start, end, sink);
        }
        return end;
    }

    private static void emit(String token, int start, int end, Sink sink) {
        if (!token.isEmpty() && token.length() <= MAX_WORD_LENGTH) {
            sink.accept(token, start, end);
        }
    }

    /** Where a long run of mixed-case letters and digits ends, if one starts here; else {@code start}. */
    private static int endOfBase64(String text, int start) {
        char before = start == 0 ? ' ' : text.charAt(start - 1);
        if (before == '.' || before == '/' || before == '+') {
            return start; // Inside a URL, or inside a run that has already been checked.
        }
        boolean upper = false;
        boolean lower = false;
        boolean other = false;
        int end = start;
        for (; end < text.length() && isBase64(text.charAt(end)); end++) {
            char c = text.charAt(end);
            upper |= c >= 'A' && c <= 'Z';
            lower |= c >= 'a';
            other |= c < 'A' && c != '/';
        }
        return end - start >= MIN_BASE64_LENGTH && upper && lower && other
                ? skip(text, end, c -> isBase64(c) || c == '-' || c == '_')
                : start;
    }

    private static int skip(String text, int from, IntPredicate test) {
        int end = from;
        while (end < text.length() && test.test(text.codePointAt(end))) {
            end += Character.charCount(text.codePointAt(end));
        }
        return end;
    }

    private static boolean isSingleCharacterToken(int c) {
        return c >= 0x80
                && ((isUnspaced(c) && isLetterOrDigit(c)) || UCharacter.getType(c) == UCharacterCategory.OTHER_SYMBOL);
    }

    private static boolean isLetterOrDigit(int c) {
        return c < 0x80
                ? isAsciiLetterOrDigit(c)
                : UCharacter.isLetterOrDigit(c) || UCharacter.getType(c) == UCharacterCategory.LETTER_NUMBER;
    }

    /** Whether it combines with the character before it. */
    private static boolean isMark(int c) {
        int type = c < 0xad ? 0 : UCharacter.getType(c);
        return type == UCharacterCategory.NON_SPACING_MARK
                || type == UCharacterCategory.COMBINING_SPACING_MARK
                || c == 0xad // soft hyphen
                || (c >= 0x1160 && c <= 0x11ff) // the vowel or final of a decomposed Hangul syllable
                || c == 0xff9e // half-width voicing marks
                || c == 0xff9f;
    }

    private static boolean isBase64(int c) {
        return isAsciiLetterOrDigit(c) || c == '+' || c == '/' || c == '=';
    }

    private static boolean isAsciiLetterOrDigit(int c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
    }
}
