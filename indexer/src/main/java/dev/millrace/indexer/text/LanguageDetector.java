package dev.millrace.indexer.text;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.lucene.analysis.CharArraySet;
import org.apache.lucene.analysis.WordlistLoader;
import org.apache.lucene.analysis.ar.ArabicAnalyzer;
import org.apache.lucene.analysis.cz.CzechAnalyzer;
import org.apache.lucene.analysis.fa.PersianAnalyzer;
import org.apache.lucene.analysis.id.IndonesianAnalyzer;
import org.apache.lucene.analysis.snowball.SnowballFilter;
import org.apache.lucene.analysis.tr.TurkishAnalyzer;

/**
 * Detects a language from existing tokens, at the cost of one look-up each: by script where that settles it, and
 * otherwise by a vote of Lucene's stop words. It returns nothing if the evidence is weak.
 */
final class LanguageDetector {
    private static final int MAX_TOKENS_READ = 60;

    /** The language codes. In a tie, the earlier one wins. */
    private static final List<String> CODES = new ArrayList<>();

    /** For each common word, a bit for each language that has it. */
    private static final Map<String, Integer> LANGUAGES_BY_STOP_WORD = new HashMap<>();

    private static final int JAPANESE = register("ja", CharArraySet.EMPTY_SET);
    private static final int CHINESE = register("zh", CharArraySet.EMPTY_SET);
    private static final int KOREAN = register("ko", CharArraySet.EMPTY_SET);
    private static final int THAI = register("th", CharArraySet.EMPTY_SET);
    private static final int GREEK = register("el", CharArraySet.EMPTY_SET);
    private static final int HEBREW = register("he", CharArraySet.EMPTY_SET);
    private static final int HINDI = register("hi", CharArraySet.EMPTY_SET);

    static {
        String snowball = "en:english de:german es:spanish pt:portuguese fr:french it:italian nl:dutch ru:russian"
                + " sv:swedish no:norwegian da:danish fi:finnish hu:hungarian";
        Pattern.compile(" ")
                .splitAsStream(snowball)
                .forEach(pair -> register(pair.substring(0, 2), snowballStopWords(pair.substring(3))));
        register("id", IndonesianAnalyzer.getDefaultStopSet());
        register("tr", TurkishAnalyzer.getDefaultStopSet());
        register("cs", CzechAnalyzer.getDefaultStopSet());
        register("ar", ArabicAnalyzer.getDefaultStopSet());
        register("fa", PersianAnalyzer.getDefaultStopSet());
    }

    private LanguageDetector() {}

    /** An ISO 639-1 code. */
    static Optional<String> detect(List<String> tokens) {
        float[] votes = new float[CODES.size()];
        for (int i = 0; i < Math.min(tokens.size(), MAX_TOKENS_READ); i++) {
            String token = tokens.get(i);
            int script = token.isEmpty() ? -1 : byScript(token.charAt(0));
            if (script >= 0) {
                votes[script] += WordTokenizer.isUnspaced(token.charAt(0)) ? 0.5f : 1;
            } else if (token.length() > 1) {
                int languages = LANGUAGES_BY_STOP_WORD.getOrDefault(token, 0);
                for (int rest = languages; rest != 0; rest &= rest - 1) {
                    votes[Integer.numberOfTrailingZeros(rest)] += 1f / Integer.bitCount(languages);
                }
            }
        }
        if (votes[JAPANESE] > 0) {
            votes[JAPANESE] += votes[CHINESE]; // Han beside kana is Japanese.
        }
        int best = 0;
        for (int language = 1; language < votes.length; language++) {
            best = votes[language] > votes[best] ? language : best;
        }
        return votes[best] >= 1 ? Optional.of(CODES.get(best)) : Optional.empty();
    }

    /** Whether a word is among the most common of a language. */
    static boolean isStopWord(String token, String code) {
        Integer languages = LANGUAGES_BY_STOP_WORD.get(token);
        return languages != null && (languages & 1 << CODES.indexOf(code)) != 0;
    }

    /**
     * The stop words among the tokens, in the language that has the most of them: English, unless another has more.
     * Another language needs at least two, since some of its stop words are English words, such as "war" and "die".
     */
    static List<String> stopWordsAmong(List<String> tokens) {
        List<String> longest = stopWordsAmong(tokens, "en");
        for (String code : CODES) {
            List<String> candidate = stopWordsAmong(tokens, code);
            longest = candidate.size() > Math.max(longest.size(), 1) ? candidate : longest;
        }
        return longest;
    }

    private static List<String> stopWordsAmong(List<String> tokens, String code) {
        return tokens.stream().filter(token -> isStopWord(token, code)).toList();
    }

    private static int byScript(char c) {
        if (c < 0x370) {
            return -1;
        }
        return switch (Character.UnicodeScript.of(c)) {
            case HIRAGANA, KATAKANA -> JAPANESE;
            case HAN -> CHINESE;
            case HANGUL -> KOREAN;
            case THAI -> THAI;
            case GREEK -> GREEK;
            case HEBREW -> HEBREW;
            case DEVANAGARI -> HINDI;
            default -> -1;
        };
    }

    private static int register(String code, CharArraySet stopWords) {
        int language = CODES.size();
        CODES.add(code);
        for (Object word : stopWords) {
            List<String> tokens = WordTokenizer.of(new String((char[]) word));
            if (tokens.size() == 1) {
                LANGUAGES_BY_STOP_WORD.merge(tokens.get(0), 1 << language, (some, more) -> some | more);
            }
        }
        return language;
    }

    private static CharArraySet snowballStopWords(String language) {
        try (InputStream list = SnowballFilter.class.getResourceAsStream(language + "_stop.txt")) {
            return WordlistLoader.getSnowballWordSet(list);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
