// A fortified longjmp refuses to change stacks.
#undef _FORTIFY_SOURCE

#include "fiber.h"

// Switches take most of the emulation's time, and these are several times faster than longjmp.
#if defined(__x86_64__) && !defined(STANDIN_PORTABLE)

extern "C" void standin_switch(void **from, void *to);
asm(R"(
    .pushsection .text
    .hidden standin_switch
standin_switch:
    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15
    mov %rsp, (%rdi)
    mov %rsi, %rsp
    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp
    ret
    .popsection
)");

void Fiber::prepare(void (*entry)())
{
    // Six registers, the address to return to, and a word that aligns the stack as after a call.
    void **frame = reinterpret_cast<void **>(stack + sizeof stack) - 8;
    frame[6] = reinterpret_cast<void *>(entry);
    suspended = frame;
}

void Fiber::switch_to(Fiber &next)
{
    standin_switch(&suspended, next.suspended);
}

#else

#include <csetjmp>
#include <ucontext.h>

// swapcontext makes a system call each time, so it only starts a fiber.
void Fiber::prepare(void (*entry)())
{
    static Fiber creator, *created;
    static void (*first_call)();
    created = this, first_call = entry;

    ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = stack;
    context.uc_stack.ss_size = sizeof stack;
    const auto start = [] {
        void (*const call)() = first_call;
        created->switch_to(creator);
        call();
    };
    makecontext(&context, start, 0);
    std::jmp_buf here;
    creator.suspended = here;
    if (!_setjmp(here)) {
        setcontext(&context);
    }
}

void Fiber::switch_to(Fiber &next)
{
    std::jmp_buf here;
    suspended = here;
    if (!_setjmp(here)) {
        _longjmp(*static_cast<std::jmp_buf *>(next.suspended), 1);
    }
}

#endif
