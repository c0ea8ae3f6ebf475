/* hypre finds its neighbours in a loop that polls, which takes SimGrid minutes on 64 ranks. This
 * sends the same messages and waits for them: a question to each contact, its answer, and then a
 * signal up and down a binomial tree once all have their answers. */
#include <string.h>

#include "_hypre_utilities.h"

enum { FIRST_TAG = 31000, LONGEST = 1 << 22 };

typedef struct {
    enum { QUESTION, ANSWER, UP, DOWN } kind;
    /* The asking rank's number for this contact, and the objects that follow. */
    int contact, count, padding;
} Message;

typedef struct {
    MPI_Comm comm;
    int tag, count;
    MPI_Request *requests;
    Message **messages;
} Outbox;

static void post(Outbox *box, int to, Message head, const void *objects, int size)
{
    int bytes = head.count * size, last = box->count++;
    box->requests = realloc(box->requests, box->count * sizeof *box->requests);
    box->messages = realloc(box->messages, box->count * sizeof *box->messages);
    Message *message = box->messages[last] = malloc(sizeof head + bytes);
    *message = head;
    if (objects) {
        memcpy(message + 1, objects, bytes);
    }
    MPI_Isend(message, sizeof head + bytes, MPI_BYTE, to, box->tag, box->comm, &box->requests[last]);
}

static void flush(Outbox *box)
{
    for (int i = 0; i < box->count; i++) {
        PMPI_Wait(&box->requests[i], MPI_STATUS_IGNORE);
        free(box->messages[i]);
    }
    free(box->requests);
    free(box->messages);
}

/* Frees the answers, and returns their objects in one array of hypre's. */
static void *join(Message **answers, int count, int size, HYPRE_Int *starts)
{
    for (int i = 0; i < count; i++) {
        starts[i + 1] = starts[i] + answers[i]->count;
    }
    char *joined = hypre_TAlloc(char, starts[count] * size, HYPRE_MEMORY_HOST);
    for (int i = 0; i < count; i++) {
        if (answers[i]->count) {
            memcpy(joined + starts[i] * size, answers[i] + 1, answers[i]->count * size);
        }
        free(answers[i]);
    }
    free(answers);
    return joined;
}

HYPRE_Int __wrap_hypre_DataExchangeList(HYPRE_Int contacts, HYPRE_Int *whom, void *questions,
                                        HYPRE_Int *starts, HYPRE_Int question_size,
                                        HYPRE_Int answer_size, hypre_DataExchangeResponse *responder,
                                        HYPRE_Int usual_count, HYPRE_Int number, MPI_Comm comm,
                                        void **joined, HYPRE_Int **joined_starts)
{
    /* A rank may begin the next search while another is still in this one. */
    static int searches;
    Outbox box = {.comm = comm, .tag = FIRST_TAG + searches++ % 2};
    (void)number;
    question_size = question_size ? question_size : (int)sizeof(HYPRE_Int);
    answer_size = answer_size ? answer_size : (int)sizeof(HYPRE_Int);
    responder->send_response_overhead = sizeof(HYPRE_Int);
    responder->send_response_storage = usual_count;
    void *answer = hypre_CTAlloc(char, (usual_count + sizeof(HYPRE_Int)) * answer_size, HYPRE_MEMORY_HOST);

    for (int i = 0; i < contacts; i++) {
        post(&box, whom[i], (Message){QUESTION, i, .count = starts[i + 1] - starts[i]},
             (char *)questions + (starts[i] - starts[0]) * question_size, question_size);
    }
    int rank, ranks, children = 0;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    while (!(rank >> children & 1) && rank + (1 << children) < ranks) {
        children++;
    }

    Message *in = malloc(LONGEST), **answers = calloc(contacts + 1, sizeof *answers);
    for (int awaited = contacts + children; rank > 0 || awaited > 0;) {
        if (awaited == 0) {
            post(&box, rank & (rank - 1), (Message){.kind = UP}, NULL, 0);
            awaited = -1;
        }
        MPI_Status status;
        MPI_Recv(in, LONGEST, MPI_BYTE, MPI_ANY_SOURCE, box.tag, comm, &status);
        if (in->kind == DOWN) {
            break;
        }
        if (in->kind == QUESTION) {
            HYPRE_Int count = 0;
            responder->fill_response(in + 1, in->count, status.MPI_SOURCE, responder, comm,
                                     &answer, &count);
            post(&box, status.MPI_SOURCE, (Message){ANSWER, in->contact, .count = count}, answer, answer_size);
            continue;
        }
        if (in->kind == ANSWER) {
            size_t bytes = sizeof *in + in->count * answer_size;
            answers[in->contact] = memcpy(malloc(bytes), in, bytes);
        }
        awaited--;
    }
    for (int i = 0; i < children; i++) {
        post(&box, rank + (1 << i), (Message){.kind = DOWN}, NULL, 0);
    }
    flush(&box);
    free(in);
    hypre_TFree(answer, HYPRE_MEMORY_HOST);
    *joined_starts = hypre_CTAlloc(HYPRE_Int, contacts + 1, HYPRE_MEMORY_HOST);
    *joined = join(answers, contacts, answer_size, *joined_starts);
    return hypre_error_flag;
}
