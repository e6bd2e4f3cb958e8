package dev.millrace.gateway.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.log.Place;
import dev.millrace.schemas.node.Snapshot;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ConversationTest {
    private static final String ROOT = id(0);
    private static final String ARTICLE = "30023:" + id(9) + ":a:b";

    @Test
    void markersOutrankPositions() {
        assertThat(parents(1, "e|" + id(2) + "||reply", "e|" + id(3), "e|" + ROOT + "||root"))
                .isEqualTo(new ReplyParents(List.of(ROOT), List.of(id(2))));
        assertThat(parents(1, "e|" + ROOT + "||root", "e|" + id(3)).parent()).containsExactly(ROOT);
        assertThat(parents(1, "a|" + ARTICLE + "||root").parent()).containsExactly(ARTICLE);
    }

    @Test
    void withoutMarkersTheFirstIsTheRootAndTheLastIsTheParent() {
        assertThat(parents(1, "e|" + ROOT, "e|" + id(1), "e|" + id(2), "e|junk", "e"))
                .isEqualTo(new ReplyParents(List.of(ROOT), List.of(id(2))));
    }

    @Test
    void mentionsQuotesAndReactionsAnswerNothing() {
        assertThat(parents(1, "e|" + ROOT + "||mention", "q|" + id(1), "a|" + ARTICLE)
                        .parent())
                .isEmpty();
        assertThat(parents(7, "e|" + ROOT).parent()).isEmpty();
    }

    @Test
    void aCommentNamesItsRootInCapitals() {
        assertThat(parents(1111, "A|" + ARTICLE, "a|" + ARTICLE, "e|" + id(1)))
                .isEqualTo(new ReplyParents(List.of(ARTICLE), List.of(id(1), ARTICLE)));
        assertThat(parents(1111, "I|https://example.com", "i|https://example.com")
                        .parent())
                .isEmpty();
    }

    @Test
    void repliesNestOldestFirstAndOrphansHangFromTheRoot() {
        assertThat(outline(arrange(List.of(reply(4, 1), reply(3, 1), reply(2, 77), reply(1, 0), reply(5, 2)))
                        .replies()))
                .isEqualTo("1(3()4())2?(5())");
    }

    @Test
    void aCycleIsCutAndEachEventShownOnce() {
        assertThat(outline(arrange(List.of(reply(1, 3), reply(2, 1), reply(3, 2), reply(4, 4)))
                        .replies()))
                .isEqualTo("1?(2(3()))4?()");
    }

    @Test
    void aLongChainStaysWholeAndShallowEnoughToParse() {
        ReplyTree chain = tree(
                IntStream.rangeClosed(1, 1000).mapToObj(i -> reply(i, i - 1)).toList());
        JsonNode json = json(chain);
        assertThat(json.findValuesAsText("id")).hasSize(1000).doesNotHaveDuplicates();
        assertThat(json.at("/replies/0".repeat(ReplyTree.MAX_DEPTH - 1) + "/replies"))
                .hasSize(1000 - ReplyTree.MAX_DEPTH + 1);
    }

    @Test
    void theJsonNestsAsTheTreeDoes() {
        JsonNode json = json(tree(List.of(reply(4, 1), reply(3, 1), reply(2, 77), reply(1, 0), reply(5, 3))));
        assertThat(json.findValuesAsText("created_at")).containsExactly("1", "3", "5", "4", "2");
        assertThat(json.at("/replies/0/replies/0/replies/0/event/created_at").asInt())
                .isEqualTo(5);
        assertThat(json.at("/replies/0/replies/1/event/created_at").asInt()).isEqualTo(4);
        assertThat(json.at("/replies/1/orphan").asBoolean()).isTrue();
        assertThat(json(tree(List.of()))).hasToString("{\"root\":null,\"replies\":[],\"truncated\":false}");
    }

    private record Stored(Event event, String id, long createdAt, Place place, byte[] json) implements Snapshot.Hit {
        Stored(Event event) {
            this(event, event.id(), event.createdAt(), new Place(0, 1), EventJson.write(event));
        }
    }

    private static JsonNode json(ReplyTree tree) {
        ByteArrayOutputStream text = new ByteArrayOutputStream();
        Body body = tree.toJson(() -> {});
        for (boolean last = false; !last; ) {
            Body.Piece piece = body.next().join();
            text.writeBytes(piece.bytes());
            last = piece.last();
        }
        return Json.tree(text.toString(UTF_8)).path("data");
    }

    private static ReplyTree tree(List<Event> replies) {
        List<ReplyTree.Post> posts = replies.stream()
                .map(reply -> new ReplyTree.Post(
                        new Stored(reply), ReplyParents.of(reply).parent()))
                .toList();
        return ReplyTree.build(Optional.empty(), Set.of(ROOT), posts, false);
    }

    private static Conversation arrange(List<Event> replies) {
        return Conversation.of(tree(replies));
    }

    private static String outline(List<Conversation.Branch> branches) {
        return branches.stream()
                .map(branch ->
                        branch.event().createdAt() + (branch.orphan() ? "?(" : "(") + outline(branch.replies()) + ")")
                .collect(Collectors.joining());
    }

    private static ReplyParents parents(int kind, String... tags) {
        return ReplyParents.of(Author.named("ada").event(1, kind, "", tags));
    }

    /** With a made-up id: real ones are hashes, and cannot form a cycle. */
    private static Event reply(int number, int parent) {
        return new Event(id(number), id(9), number, 1, List.of(List.of("e", id(parent))), "", "");
    }

    private static String id(int number) {
        return "%064x".formatted(number);
    }
}
