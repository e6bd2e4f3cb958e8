package dev.millrace.ops.cluster;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.node.Worker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletionException;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A client that publishes, repeats and deletes events at one node without end, and tells the checker what it hears. */
final class Load implements AutoCloseable {
    private final Member node;
    private final Checker checker;
    private final Random random;
    private final List<Author> authors;
    private final List<Event> notes = new ArrayList<>();
    private final Worker worker;
    private TestClient client;

    Load(Member node, Checker checker, long seed) {
        this.node = node;
        this.checker = checker;
        random = new Random(seed);
        authors = IntStream.range(0, 16)
                .mapToObj(number -> Author.named(seed + " " + number))
                .toList();
        worker = Worker.every(
                Duration.ofMillis(20),
                "load",
                this::step,
                failure -> checker.reportViolation("the load failed: " + failure));
        worker.start();
    }

    @Override
    public void close() {
        worker.close();
        if (client != null) {
            client.close();
        }
    }

    private void step() {
        try {
            client = client == null ? node.connect() : client;
            publishSome();
        } catch (CompletionException unreachable) {
            client = null;
        } catch (AssertionError unanswered) {
            if (!unanswered.getMessage().startsWith("closed before")) {
                checker.reportViolation("not answered: " + unanswered.getMessage());
            }
            client = null;
        }
    }

    private void publishSome() {
        int firstNew = notes.size();
        List<Event> events = Stream.generate(this::next).limit(8).distinct().toList();
        events.forEach(checker::sending);
        events.forEach(client::send);
        List<String> fresh = new ArrayList<>();
        for (Event event : events) {
            if (client.ok(event.id()).accepted()) {
                checker.acknowledged(event);
                fresh.add(event.id());
            }
        }
        fresh.retainAll(
                notes.subList(firstNew, notes.size()).stream().map(Event::id).toList());
        events.forEach(event -> fresh.removeAll(event.tagValues("e")));
        TestClient.Answer answer = client.ask(Filter.ALL.withIds(fresh));
        if (!answer.ending().startsWith("error:") && answer.events().size() != fresh.size()) {
            checker.reportViolation("acknowledged, and not readable: some of " + fresh);
        }
    }

    /** Mostly a new note; else an old one again, deleted or not, or a request to delete one. */
    private Event next() {
        int choice = notes.isEmpty() ? 9 : random.nextInt(10);
        if (choice > 2) {
            notes.add(authors.get(random.nextInt(authors.size())).note("note " + notes.size()));
            return notes.get(notes.size() - 1);
        }
        Event old = notes.get(notes.size() - 1 - random.nextInt(Math.min(notes.size(), 200)));
        Author author = authors.stream()
                .filter(one -> one.pubkey().equals(old.pubkey()))
                .findAny()
                .orElseThrow();
        return choice > 0 ? old : author.event(Author.now(), Kinds.DELETION, "", "e|" + old.id());
    }
}
