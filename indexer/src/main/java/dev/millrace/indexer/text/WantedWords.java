package dev.millrace.indexer.text;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Refused;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Gathers the words that a search asks for, and decides in which ways each can be found. One thread owns it. */
final class WantedWords {
    // An exact word scores about 0.8 in a short note, and less than another form can only in a text of some pages.
    private static final float OTHER_FORM = 0.35f;
    private static final float WHOLE_NAME = 4;
    private static final float NAME_START = 1.1f;
    private static final float TITLE_START = 1;
    private static final float GUESS = 0.25f;
    private static final float COMMON_WORD = 0.1f;
    private static final float IN_ORDER = 0.5f;

    // No trust or engagement makes up for these.
    private static final float HASHTAG = 100;
    private static final float NAMED = 1_000_000;

    private static final int MOST_WORDS_WITH_TYPOS = 3;
    private static final int SHORTEST_WITH_TYPO = 4;
    private static final int SHORTEST_START = 3;
    private static final int SHORTEST_NAME = 55;
    private static final int LONG_SEARCH = 4;
    private static final Set<String> ARTICLES = Set.of("a", "an", "the");
    private static final Set<String> QUESTION_WORDS = Set.of("how", "what", "when", "where", "which", "who", "why");
    private static final Pattern NAME =
            Pattern.compile("(?<![0-9a-z])(?:n(?:pub|profile|ote|event|addr)1[0-9a-z]{50,}|[0-9a-f]{64})(?![0-9a-z])");

    /** What the last word may be the beginning of. */
    enum Completion {
        NONE,
        NAMES,
        ALL
    }

    /** {@code named} finds the event that a key, an id or a link stands for. */
    private record Part(String text, List<String> tokens, boolean quoted, List<Feature> named) {
        boolean isHashtag() {
            return !quoted && (text.startsWith("#") || text.startsWith("＃"));
        }

        boolean isWord() {
            return !quoted && tokens.size() == 1 && !isHashtag() && named.isEmpty();
        }
    }

    /** Each inner list is joined by {@code OR}. */
    private final List<List<Part>> choices = new ArrayList<>();

    private Set<String> optional = Set.of();

    /** Returns whether the part holds anything to look for. */
    boolean add(String text, List<String> tokens, boolean quoted, boolean joinsTheLast) {
        Part part = named(text, tokens, quoted);
        if (part.tokens.isEmpty() && part.named.isEmpty()) {
            return false;
        }
        if (!joinsTheLast) {
            choices.add(new ArrayList<>(1));
        }
        return choices.get(choices.size() - 1).add(part);
    }

    boolean namesSomething() {
        return choices.size() == 1 && choices.get(0).stream().noneMatch(part -> part.named.isEmpty());
    }

    /** Only after {@link #toQuery}. */
    List<String> notes() {
        return optional.isEmpty()
                ? List.of()
                : List.of("These common words need not occur: " + String.join(", ", optional) + ".");
    }

    TextQuery toQuery(Completion completion) {
        List<AnyOf> wanted = new ArrayList<>();
        List<AnyOf> bonuses = new ArrayList<>();
        optional = commonWords();
        for (int i = 0; i < choices.size(); i++) {
            List<Part> choice = choices.get(i);
            Part first = choice.get(0);
            List<List<String>> phrases =
                    choice.size() == 1 && !first.quoted ? Unspaced.split(first.text, first.tokens) : List.of();
            if (isPlainWord(choice) && optional.contains(first.tokens.get(0))) {
                bonuses.add(AnyOf.phrase(first.tokens, COMMON_WORD));
            } else if (phrases.size() > 1) {
                phrases.forEach(phrase -> wanted.add(AnyOf.phrase(phrase, 1)));
                bonuses.add(AnyOf.phrase(first.tokens, phrases.size() * IN_ORDER));
            } else {
                boolean isLast = i == choices.size() - 1;
                List<Feature> features = new ArrayList<>();
                choice.forEach(part -> addFeatures(part, completion, isLast, features));
                wanted.add(new AnyOf(features));
            }
        }
        if (wanted.size() + bonuses.size() > 1
                && choices.stream()
                        .allMatch(choice -> choice.size() == 1 && !choice.get(0).isHashtag())) {
            List<String> all = choices.stream()
                    .flatMap(choice -> choice.get(0).tokens.stream())
                    .toList();
            bonuses.add(new AnyOf(List.of(new Feature.Trait(Traits.wholeName(all), wanted.size() * WHOLE_NAME / 2))));
            if (!optional.isEmpty()) {
                bonuses.add(AnyOf.phrase(all, wanted.size() * IN_ORDER));
            }
        }
        return new TextQuery(wanted, bonuses, List.of());
    }

    private void addFeatures(Part part, Completion completion, boolean isLast, List<Feature> features) {
        features.addAll(part.named);
        if (part.tokens.isEmpty()) {
            return;
        }
        features.addAll(AnyOf.phrase(part.tokens, 1).features());
        if (part.isHashtag()) {
            features.add(new Feature.Trait(Traits.hashtag(part.tokens), HASHTAG));
        } else if (choices.size() == 1) {
            features.add(new Feature.Trait(Traits.wholeName(part.tokens), WHOLE_NAME));
        }
        if (part.text.indexOf('@') > 0) {
            Who.address(part.text).ifPresent(address -> features.add(new Feature.Trait(address.trait(), WHOLE_NAME)));
        }
        if (part.isWord()) {
            addOtherForms(Words.spelling(part.text), part.tokens.get(0), features);
            if (completion != Completion.NONE) {
                addGuesses(part.tokens.get(0), completion, isLast, features);
            }
        }
    }

    private static void addOtherForms(String spelling, String token, List<Feature> features) {
        if (Stems.hasForms(token)) {
            features.add(new Feature.Forms(spelling, token, OTHER_FORM));
            for (String plain : Stems.plainForms(spelling, token)) {
                features.add(new Feature.Text(SearchText.TITLE, List.of(plain), OTHER_FORM));
                features.add(new Feature.Text(SearchText.BODY, List.of(plain), OTHER_FORM));
            }
        }
    }

    private void addGuesses(String token, Completion completion, boolean isLast, List<Feature> features) {
        if (isLast) {
            features.add(new Feature.Trait(Traits.nameStart(token), NAME_START));
        }
        if (choices.stream().mapToInt(List::size).sum() > MOST_WORDS_WITH_TYPOS
                && !(isLast && choices.get(choices.size() - 1).size() == 1)) {
            return; // Each of the following can take a bit for every event in the store.
        }
        if (isLast && completion == Completion.ALL) {
            features.add(new Feature.Prefix(SearchText.TITLE, token, TITLE_START));
            if (token.length() >= SHORTEST_START) {
                features.add(new Feature.Prefix(SearchText.BODY, token, GUESS));
            }
        }
        if (token.length() >= SHORTEST_WITH_TYPO) {
            features.add(new Feature.NameWithTypo(token, GUESS));
        }
    }

    /**
     * Those that should not decide what is found: in a question or a long search all, and otherwise only articles. A few
     * words are more often a name or a term, such as "proof of work".
     */
    private Set<String> commonWords() {
        if (choices.size() < 2) {
            return Set.of();
        }
        List<String> words = choices.stream()
                .filter(WantedWords::isPlainWord)
                .map(choice -> choice.get(0).tokens.get(0))
                .toList();
        boolean isQuestion = choices.size() > 2
                && !words.isEmpty()
                && (QUESTION_WORDS.contains(words.get(0))
                        || choices.get(choices.size() - 1).get(0).text.endsWith("?"));
        // In "vitamin a", it is no article.
        boolean endsInWord = isPlainWord(choices.get(choices.size() - 1));
        List<String> common = isQuestion || choices.size() >= LONG_SEARCH
                ? Languages.commonAmong(words)
                : words.subList(0, words.size() - (endsInWord ? 1 : 0)).stream()
                        .filter(ARTICLES::contains)
                        .toList();
        return common.size() < choices.size() ? new LinkedHashSet<>(common) : Set.of();
    }

    private static boolean isPlainWord(List<Part> choice) {
        return choice.size() == 1 && choice.get(0).isWord();
    }

    /** A name that is too long to be a token leaves only the rest of its link, which is not what was meant. */
    private static Part named(String text, List<String> tokens, boolean quoted) {
        if (quoted || text.length() < SHORTEST_NAME) {
            return new Part(text, tokens, quoted, List.of());
        }
        Matcher name = NAME.matcher(text.toLowerCase(Locale.ROOT));
        List<Feature> named = name.find() ? identities(name.group()) : List.of();
        return new Part(text, named.isEmpty() || tokens.contains(name.group()) ? tokens : List.of(), quoted, named);
    }

    private static List<Feature> identities(String name) {
        try {
            Nip19 decoded = Hex.isKey(name) ? null : Nip19.decode(name);
            if (decoded instanceof Nip19.Note note) {
                return List.of(new Feature.Id(note.id(), NAMED));
            } else if (decoded instanceof Nip19.Addressed addressed) {
                return List.of(new Feature.At(addressed.address(), NAMED));
            }
            Feature profile = new Feature.At(new Address(Kinds.PROFILE, Nip19.pubkey(name), ""), NAMED);
            return decoded == null ? List.of(profile, new Feature.Id(name, NAMED)) : List.of(profile);
        } catch (Refused damaged) {
            return List.of();
        }
    }
}
