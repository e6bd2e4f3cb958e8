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
 * Guesses a language from tokens that are cut already, at the cost of one look-up each: by its script where that
 * settles it, and otherwise by a vote of the most common words, from Lucene's lists. It would rather not say than guess.
 */
final class Languages {
    private static final int TOKENS_READ = 60;

    /** A tie goes to the earlier. */
    private static final List<String> CODES = new ArrayList<>();

    /** For each common word, a bit for each language that has it. */
    private static final Map<String, Integer> COMMON = new HashMap<>();

    private static final int JAPANESE = learn("ja", CharArraySet.EMPTY_SET);
    private static final int CHINESE = learn("zh", CharArraySet.EMPTY_SET);
    private static final int KOREAN = learn("ko", CharArraySet.EMPTY_SET);
    private static final int THAI = learn("th", CharArraySet.EMPTY_SET);
    private static final int GREEK = learn("el", CharArraySet.EMPTY_SET);
    private static final int HEBREW = learn("he", CharArraySet.EMPTY_SET);
    private static final int HINDI = learn("hi", CharArraySet.EMPTY_SET);

    static {
        String snowball = "en:english de:german es:spanish pt:portuguese fr:french it:italian nl:dutch ru:russian"
                + " sv:swedish no:norwegian da:danish fi:finnish hu:hungarian";
        Pattern.compile(" ")
                .splitAsStream(snowball)
                .forEach(pair -> learn(pair.substring(0, 2), snowball(pair.substring(3))));
        learn("id", IndonesianAnalyzer.getDefaultStopSet());
        learn("tr", TurkishAnalyzer.getDefaultStopSet());
        learn("cs", CzechAnalyzer.getDefaultStopSet());
        learn("ar", ArabicAnalyzer.getDefaultStopSet());
        learn("fa", PersianAnalyzer.getDefaultStopSet());
    }

    private Languages() {}

    /** An ISO 639-1 code. */
    static Optional<String> detect(List<String> tokens) {
        float[] votes = new float[CODES.size()];
        for (int i = 0; i < Math.min(tokens.size(), TOKENS_READ); i++) {
            String token = tokens.get(i);
            int script = token.isEmpty() ? -1 : byScript(token.charAt(0));
            if (script >= 0) {
                votes[script] += Words.isUnspaced(token.charAt(0)) ? 0.5f : 1;
            } else if (token.length() > 1) {
                int languages = COMMON.getOrDefault(token, 0);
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
    static boolean isCommon(String token, String code) {
        Integer languages = COMMON.get(token);
        return languages != null && (languages & 1 << CODES.indexOf(code)) != 0;
    }

    /** The common words of the language that has the most of them: English, unless another has more. It takes two to tell another language's common words from English ones, such as "war" and "die". */
    static List<String> commonAmong(List<String> tokens) {
        List<String> most = commonAmong(tokens, "en");
        for (String code : CODES) {
            List<String> common = commonAmong(tokens, code);
            most = common.size() > Math.max(most.size(), 1) ? common : most;
        }
        return most;
    }

    private static List<String> commonAmong(List<String> tokens, String code) {
        return tokens.stream().filter(token -> isCommon(token, code)).toList();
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

    private static int learn(String code, CharArraySet commonWords) {
        int language = CODES.size();
        CODES.add(code);
        for (Object word : commonWords) {
            List<String> tokens = Words.of(new String((char[]) word));
            if (tokens.size() == 1) {
                COMMON.merge(tokens.get(0), 1 << language, (some, more) -> some | more);
            }
        }
        return language;
    }

    private static CharArraySet snowball(String language) {
        try (InputStream list = SnowballFilter.class.getResourceAsStream(language + "_stop.txt")) {
            return WordlistLoader.getSnowballWordSet(list);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
